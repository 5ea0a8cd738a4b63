// The largest eigenvalue of a Hermitian operator, from products with it.
#pragma once

#include "rispp/detail/kernels/tridiagonal_qr.hpp"
#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

/// The largest eigenvalue of the tridiagonal matrix with diagonal d and off-diagonal e.
inline double largest_tridiagonal_eigenvalue(RealVector d, RealVector e) {
  const double norm = d.cwiseAbs().maxCoeff() + e.maxCoeff();
  if (!(norm > 1e-290)) return 0;
  d /= norm;
  e /= norm;
  RealVector work(2 * d.size());
  diagonalize_tridiagonal(d.data(), e.data(), {nullptr, d.size(), 0, 0}, work.data());
  return norm * d.maxCoeff();
}

/// Lanczos's estimate, which rises to the eigenvalue and is cut off after 200 steps.
/// apply(x, y) sets the row y to the operator times the row x.
template <class Apply>
double largest_eigenvalue(Index size, Apply&& apply) {
  constexpr Index kMaxSteps = 200;
  SplitMatrix previous(1, size), current(1, size), next(1, size);
  Random random(0);
  draw_phases(random, current);
  copy(current, current, 1 / std::sqrt(static_cast<double>(size)));
  RealVector d(kMaxSteps), e(kMaxSteps);
  double estimate = -HUGE_VAL;
  for (Index k = 0;; ++k) {
    apply(current, next);
    if (k > 0) add_scaled(previous, -e[k - 1], next);
    d[k] = real_dot(current, next);
    add_scaled(current, -d[k], next);
    e[k] = std::sqrt(squared_norm(next));
    const bool last = k + 1 == kMaxSteps || !(e[k] > 1e-13 * d.head(k + 1).cwiseAbs().maxCoeff());
    if (last || k % 4 == 3) {
      const double before = estimate;
      estimate = largest_tridiagonal_eigenvalue(d.head(k + 1), e.head(k + 1));
      if (last || estimate - before <= 1e-13 * std::abs(estimate)) return estimate;
    }
    previous.swap(current);
    copy(next, current, 1 / e[k]);
  }
}

}  // namespace rispp::detail
