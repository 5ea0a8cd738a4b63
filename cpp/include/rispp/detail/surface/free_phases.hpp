// The surface with a free phase for each element, and perhaps a fixed loss.
#pragma once

#include "rispp/detail/surface/surface_model.hpp"

namespace rispp::detail {

/// What all surfaces share whose point is a row of unit phasors, which a step turns.
class PhaseSurface : public SurfaceModel {
 public:
  explicit PhaseSurface(Index num_phases) : SurfaceModel(num_phases, num_phases) {}

  FlatDirection pull_back(Split point, const ThetaDerivative& derivative, double* slopes,
                          double* scaling) final {
    const PhaseSums sums = phase_gradient(point, by_phasors(point, derivative.c), slopes, scaling);
    return has_common_turn() ? common_turn(sums, derivative.by_direct) : FlatDirection{};
  }
  void take_step(Split from, const double* direction, double length, Split to) const final {
    turn(from, direction, length, to);
  }
  bool suits_single() const final { return true; }

 protected:
  /// From the derivative by conj(theta), which it may overwrite, to that by the phasors'
  /// conjugates.
  virtual Split by_phasors(Split point, Split c) = 0;
  /// Whether turning every phasor alike turns every coefficient alike.
  virtual bool has_common_turn() const { return false; }
};

/// theta_n = amplitude_n exp(j phi_n)
class FreePhases final : public PhaseSurface {
 public:
  /// An empty `amplitude` is no loss.
  explicit FreePhases(Index num_elements, const RealVector& amplitude = {})
      : PhaseSurface(num_elements),
        lossy_(amplitude.size() > 0),
        amplitude_(RealVector::Zero(lossy_ ? padded(num_elements) : 0)),
        theta_(1, amplitude.size()) {
    amplitude_.head(amplitude.size()) = amplitude;
  }

  void project(Split theta) override {
    project_to_circle(theta);
    attenuate(theta);
  }
  void locate(Split theta, Split point) const override {
    copy(theta, point);
    if (lossy_) project_to_circle(point);
  }
  Split coefficients(Split point) override { return lossy_ ? scale(point, theta_) : point; }
  void keep_free_part(Split theta, Split c) const override { keep_phase_slopes(theta, c); }
  void attenuate(Split rows) const override {
    if (lossy_) scale(rows, rows);
  }
  bool turns_freely() const override { return true; }

 private:
  Split by_phasors(Split, Split c) override { return lossy_ ? scale(c, c) : c; }
  bool has_common_turn() const override { return true; }

  Split scale(Split from, Split to) const {
    for_packs(from, [=, amplitude = amplitude_.data()](Index i, Index n) {
      to.store(i, n, Pack::load(amplitude + n) * from.load(i, n));
    });
    return to;
  }

  bool lossy_;
  RealVector amplitude_;
  SplitMatrix theta_;
};

}  // namespace rispp::detail
