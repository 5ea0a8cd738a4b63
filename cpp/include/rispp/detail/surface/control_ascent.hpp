// The link's objective over the phases of a surface's groups, as a problem for `Lbfgs`.
#pragma once

#include "rispp/detail/phase_ascent.hpp"
#include "rispp/detail/surface/controls.hpp"

namespace rispp::detail {

/// `phasors`, `trial` and `pulls` have one entry per group, `theta` and `c` one per element.
struct ControlAscent {
  LinkObjective& objective;
  const Controls& controls;
  SplitMatrix &phasors, &trial;
  Split pulls, theta, c;

  double value_at(Split point) {
    controls.spread(point, theta);
    return objective.value(theta);
  }
  double value() { return value_at(phasors); }

  double try_step(const double* direction, double step) {
    turn(phasors, direction, step, trial);
    return value_at(trial);
  }

  void accept() { phasors.swap(trial); }

  /// The slope 2 Re(conj(c) dtheta/dphi), summed over each group.
  void gradient(double* slopes, double* scaling) {
    objective.gradient(c);
    const Split at = phasors;
    for (Index g = 0; g < at.cols; ++g)
      pulls.set(0, g, controls.sum(g, c) * std::conj(controls.response(at(0, g))));
    phase_gradient(at, pulls, slopes, scaling);
  }
};

}  // namespace rispp::detail
