// What L-BFGS shares with the store of its curvature pairs, each a step s and the gradient's fall
// y.
#pragma once

#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

/// The arrays at the current point. `direction` is the last one until the store writes the next.
template <class Real>
struct Iterate {
  Index size;
  Real *gradient, *previous, *scaling, *direction;
  FlatDirection flat = {};
  double flat_change = 0;  ///< y along that direction.
};

/// The factor on `scaling`, from the newest pair.
struct Stretch {
  double factor = 1;

  /// After that step along a direction of that slope. Returns whether the pair is worth keeping.
  bool update(double s_dot_y, double y_scaling_y, double step, double slope) {
    // The usual s . y / (y . scaling y) is short: this factor saves a twentieth of the steps.
    constexpr double kBoldness = 1.5;
    const bool concave = s_dot_y > 1e-8 * step * slope;
    if (concave)
      factor = kBoldness * s_dot_y / y_scaling_y;
    else if (step >= 1)
      factor *= 2;  // The value curves upwards here: stride out.
    return concave;
  }
};

}  // namespace rispp::detail
