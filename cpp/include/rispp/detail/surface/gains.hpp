// The surface with a free gain and phase for each element, up to the largest gain g.
#pragma once

#include "rispp/detail/cascade/amplifiers.hpp"
#include "rispp/detail/surface/surface_model.hpp"

namespace rispp::detail {

/// theta = z / (1 + |z|^2 / 4g) in the amplifiers' units. |theta| peaks smoothly at |z| = 2
/// sqrt(g), so a coefficient at its limit needs no special care. The utility must give a curvature.
class Gains final : public SurfaceModel {
 public:
  /// Whether each element has a gain of its own, or a climb only scales all alike.
  enum Freedom { kEach, kCommon };

  explicit Gains(const Amplifiers& amplifiers, Freedom freedom = kEach)
      : SurfaceModel(Split(amplifiers.incoming).cols, 2 * padded(Split(amplifiers.incoming).cols)),
        amplifiers_(amplifiers),
        common_(freedom == kCommon),
        theta_(1, point_size) {}

  void project(Split theta) override {
    for (Index n = 0; n < theta.cols; ++n)
      if (const double gain = gain_of(theta(0, n)); gain > amplifiers_.cap)
        theta.set(0, n, theta(0, n) * std::sqrt(amplifiers_.cap / gain));
  }

  /// It stays a little below the peak, where there would be no slope to lower a gain.
  void locate(Split theta, Split z) const override {
    for (Index n = 0; n < z.cols; ++n) {
      const double share = std::min(4 * bend() * gain_of(theta(0, n)), 0.99);
      z.set(0, n, theta(0, n) * (2 / (1 + std::sqrt(1 - share)) / amplifiers_.theta_unit));
    }
  }

  Split coefficients(Split z) override {
    for_packs(z, [=, theta = Split(theta_), unit = amplifiers_.theta_unit, bend = bend()](Index,
                                                                                          Index n) {
      theta.store(0, n, (unit * shrink(z.load(0, n), bend)) * z.load(0, n));
    });
    return theta_;
  }

  FlatDirection pull_back(Split z, const ThetaDerivative& derivative, double* gradient,
                          double* scaling) override {
    const Split slopes = shaped_like(z, gradient), scales = shaped_like(z, scaling);
    const double unit = amplifiers_.theta_unit, b = bend();
    double* curvatures = scales.re(0);
    for_packs(z, [&](Index, Index n) {
      const ComplexPack at = z.load(0, n), c = unit * derivative.c.load(0, n);
      const Pack s = shrink(at, b), own = unit * unit * derivative.curvature.load(0, n).re;
      slopes.store(0, n, 2 * (s * c - (2 * b * s * s * real_dot(at, c)) * at));
      (s * s * own + std::sqrt(b) / 2 * root(real_dot(c, c))).store(curvatures + n);
    });
    const double mean = RealVector::Map(curvatures, z.cols).mean() + 1e-200;
    if (common_) copy(z, slopes, real_dot(z, slopes) / (squared_norm(z) + 1e-290));
    const double each = common_ ? 0 : 1, floor = common_ ? mean : 1e-6 * mean;
    for_packs(z, [=](Index, Index n) {
      const Pack scale = Pack::all(0.5) / (each * Pack::load(curvatures + n) + Pack::all(floor));
      scales.store(0, n, {scale, scale});
    });
    return {};
  }

  void take_step(Split from, const double* direction, double length, Split to) const override {
    copy(from, to);
    add_scaled(shaped_like(from, direction), length, to);
  }

  /// A coefficient at the largest gain cannot move outwards.
  void keep_free_part(Split theta, Split c) const override {
    for (Index n = 0; n < theta.cols; ++n) {
      if (!(gain_of(theta(0, n)) > 0.99 * amplifiers_.cap)) continue;
      const Complex outward = unit(theta(0, n));
      c.set(0, n, c(0, n) - std::max((std::conj(outward) * c(0, n)).real(), 0.0) * outward);
    }
  }

  void check(const VectorView& theta) const override {
    const double gain = theta.cwiseAbs2().maxCoeff(), most = amplifiers_.surface.max_gain;
    if (gain > kLargestSquaredModulus * most)
      refuse("theta has the gain ", gain, ", which is above max_gain, ", most);
    if (gain > 0 && !(gain <= 1e24 * std::pow(amplifiers_.theta_unit, 2) && amplifiers_.budget > 0))
      refuse("theta has the gain ", gain, ", which is far beyond the surface's power");
  }

  bool may_be_off() const override { return true; }

  /// A common gain below 0 would be other phases.
  bool connects(Split from, Split to) const override { return !common_ || real_dot(from, to) > 0; }

 private:
  double gain_of(Complex theta) const { return std::norm(theta / amplifiers_.theta_unit); }
  double bend() const { return 0.25 / std::max(amplifiers_.cap, 1e-100); }
  static Pack shrink(ComplexPack z, double bend) {
    return Pack::all(1) / (Pack::all(1) + bend * real_dot(z, z));
  }

  const Amplifiers& amplifiers_;
  bool common_;
  SplitMatrix theta_;
};

}  // namespace rispp::detail
