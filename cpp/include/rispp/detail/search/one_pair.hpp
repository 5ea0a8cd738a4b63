// The L-BFGS direction from the last curvature pair alone, in two passes and without storage.
#pragma once

#include "rispp/detail/kernels/lane_sums.hpp"
#include "rispp/detail/search/iterate.hpp"

namespace rispp::detail {

/// It is used as `FourPairs` is. With D the scaling, d <- stretch D (g - alpha y) + beta d.
template <class Number>
class OnePair {
 public:
  using Real = Number;

  explicit OnePair(Index /*capacity*/) {}
  void clear() {}
  bool empty() const { return empty_; }

  double restart(const Iterate<Real>& at) {
    std::copy_n(at.gradient, at.size, at.previous);
    std::fill_n(at.direction, at.size, Real(0));
    stretch_ = {};
    return advance(at, 0, 0);
  }

  double advance(const Iterate<Real>& at, double step, double slope) {
    const Real *gradient = at.gradient, *previous = at.previous, *scaling = at.scaling;
    Real* d = at.direction;
    const Index size = at.size, flat_size = at.flat.size;
    Pack dg = Pack::all(0), gg = dg, yg = dg, yy = dg;  // All but the first are weighted by D.
    for (Index n = 0; n < size; n += Pack::kSize) {
      const Pack g = Pack::load(gradient + n), y = Pack::load(previous + n) - g;
      const Pack scale = Pack::load(scaling + n), scaled = scale * g;
      dg = dg + Pack::load(d + n) * g;
      gg = gg + scaled * g;
      yg = yg + scaled * y;
      yy = yy + scale * y * y;
    }
    const FourSums sums = lane_sums(dg, gg, yg, yy);
    const double d_dot_y = slope - sums[0];
    empty_ = !stretch_.update(step * d_dot_y, sums[3], step, slope);

    const double inverse = empty_ ? 0 : 1 / d_dot_y, alpha = sums[0] * inverse;
    const double stretch = stretch_.factor;
    const double flat = stretch * at.flat.scaling * (at.flat.slope - alpha * at.flat_change);
    const double y_dot_r = stretch * (sums[2] - alpha * sums[3]) + flat * at.flat_change;
    const double beta = step * alpha - y_dot_r * inverse;
    const Real of_g = stretch * (1 + alpha), of_previous = -stretch * alpha, of_d = beta;
    for (Index n = 0; n < size; n += Pack::kSize) {
      const Pack q = of_g * Pack::load(gradient + n) + of_previous * Pack::load(previous + n);
      const Pack rest = of_d * Pack::load(d + n) + Pack::all(n < flat_size ? flat : 0);
      (rest + Pack::load(scaling + n) * q).store(d + n);
    }
    return stretch * (sums[1] - alpha * sums[2]) + flat * at.flat.slope + beta * sums[0];
  }

 private:
  using Pack = PackOf<Real>;

  Stretch stretch_;
  bool empty_ = true;
};

}  // namespace rispp::detail
