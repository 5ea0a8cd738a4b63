// The link's objective over the phases, as a problem for `Lbfgs`.
#pragma once

#include "rispp/detail/link_objective.hpp"
#include "rispp/detail/phases.hpp"
#include "rispp/detail/trace.hpp"

namespace rispp::detail {

/// A few iterations at equal power let a weak stream grow before water-filling can drop it.
inline constexpr StopRule kEqualPowerRule{1e-4, 15};

/// With z = c conj(theta), the slope is 2 Im z and the Hessian's diagonal about -2 Re z.
/// The preconditioner 1 / (2 |z| + mean |z| / 10) takes |Re z| + |Im z| for |z|.
inline void phase_gradient(Split theta, Split c, double* slopes, double* scaling) {
  Pack total = Pack::all(0);
  for (Index n = 0; n < theta.cols; n += kLanes) {
    const ComplexPack z = 2 * conj_product(theta.load(0, n), c.load(0, n));
    const Pack size = magnitude(z.re) + magnitude(z.im);
    z.im.store(slopes + n);
    size.store(scaling + n);
    total = total + size;
  }
  const Pack floor = Pack::all(0.05 * total.sum() / theta.cols + 1e-290);
  for (Index n = 0; n < theta.cols; n += kLanes)
    (Pack::all(1) / (Pack::load(scaling + n) + floor)).store(scaling + n);
}

/// Turns each entry of `theta` and leaves its modulus alone. `trial` and `c` are scratch rows.
struct PhaseAscent {
  LinkObjective& objective;
  SplitMatrix &theta, &trial;
  Split c;

  double value() { return objective.value(theta); }

  double try_step(const double* direction, double step) {
    turn(theta, direction, step, trial);
    return objective.value(trial);
  }

  void accept() { theta.swap(trial); }

  void gradient(double* slopes, double* scaling) {
    objective.gradient(c);
    phase_gradient(theta, c, slopes, scaling);
  }
};

}  // namespace rispp::detail
