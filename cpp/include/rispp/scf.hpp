// The sequence of closed forms (SCF): the inner loop of the paper's Algorithm 2.
#pragma once

#include "rispp/detail/paper/scf_iteration.hpp"
#include "rispp/detail/paper/scf_solver.hpp"

namespace rispp {

/// How the damping lambda of each step is chosen.
enum class Damping {
  kAdaptive,  ///< As in Levenberg-Marquardt, and never above the paper's. Only descents are kept.
  kPaper,     ///< (N / 8) lambda_max(Q) + |q|: sure to descend, but slow.
  kFixed,     ///< `ScfOptions::fixed_damping` * tr(Q) / N. Every step is kept.
};

struct ScfOptions {
  Damping damping = Damping::kAdaptive;
  double fixed_damping = 1;
  /// The loop ends once a step changes the residual by less than this, absolutely.
  double tolerance = 1e-4;
  Index max_iterations = 1000;
  /// Called in every step. It may throw to abandon the solve.
  std::function<void()> poll;

  void validate() const {
    detail::check_positive("damping", fixed_damping);
    detail::check_not_negative("tolerance", tolerance);
    detail::check_at_least("max_iterations", max_iterations, 0);
  }
};

namespace detail {

inline void descend_as_printed(PhaseOperator& problem, Split theta, const ScfOptions& options) {
  ScfIteration iteration(problem, theta);
  for (Index step = 0; step < options.max_iterations; ++step)
    if (!iteration.step(options.tolerance)) break;
  project_to_circle(theta);  // Many turns add up their rounding.
}

/// With adaptive or fixed damping. `curvature` is tr(Q) / N.
inline void descend_by_factorisation(PhaseOperator& problem, double curvature, Split theta,
                                     const ScfOptions& options) {
  ScfSolver solver(problem, theta);
  const bool adaptive = options.damping == Damping::kAdaptive;
  const double ceiling = adaptive ? problem.paper_damping(problem.largest_eigenvalue())
                                  : options.fixed_damping * curvature;
  double damping = adaptive ? std::min(1e-3 * curvature, ceiling) : ceiling;
  for (Index step = 0; damping > 0 && step < options.max_iterations; ++step) {
    const double gain = solver.residual() - solver.try_step(damping);
    if (adaptive && gain < 0 && damping < ceiling) {
      damping = std::min(10 * damping, ceiling);
      continue;
    }
    if (std::isinf(gain) || (adaptive && gain < 0)) break;
    solver.accept();
    if (std::abs(gain) < options.tolerance) break;
    if (adaptive) damping /= 3;
  }
}

}  // namespace detail

/// Lowers the problem's residual from `theta`, and returns unit-modulus coefficients.
inline Vector solve_scf(const PhaseProblem& problem, const VectorView& theta,
                        const ScfOptions& options = {}) {
  using namespace detail;
  options.validate();
  check_phases("theta", theta, problem.num_elements());
  PhaseOperator products(problem, options.poll);
  SplitMatrix row(1, theta.size());
  assign(row, theta.transpose());
  project_to_circle(row);
  if (options.damping == Damping::kPaper)
    descend_as_printed(products, row, options);
  else
    descend_by_factorisation(products, problem.mean_curvature(), row, options);
  return to_vector(row);
}

}  // namespace rispp
