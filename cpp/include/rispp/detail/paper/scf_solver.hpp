// One step of the sequence of closed forms under any damping, by a Cholesky factorisation.
#pragma once

#include "rispp/detail/paper/phase_operator.hpp"

namespace rispp::detail {

/// The paper's system of order 2N + 1 under N + 1 tangent constraints comes down to
///
///   delta = -(Re(D^H Q D) + damping I)^-1 Im(conj(theta) .* (Q theta - q)),   D = diag(theta).
///
/// That matrix is J^T J + damping I, where J stacks the real and imaginary parts of j A_r D.
/// Where J is wide, the Woodbury identity gives delta = -J^T (J J^T + damping I)^-1 error.
class ScfSolver {
 public:
  /// `theta` has unit modulus, and is moved in place.
  ScfSolver(const PhaseOperator& problem, Split theta)
      : problem_(problem),
        left_(problem.left()),
        right_(problem.right()),
        theta_(theta),
        size_(problem.size()),
        order_(problem.order()),
        trial_(1, size_),
        row_(1, size_),
        errors_(left_.rows, left_.rows, 2),
        system_(padded(order_), order_),
        jacobian_(problem.dense() ? 0 : std::min(padded(size_), kChunk), order_),
        solution_(order_),
        delta_(RealVector::Zero(padded(size_))),
        residual_(problem.residual(theta, errors_[0])) {}

  /// The residual after one step, or infinity if the damping is too small to factorise.
  double try_step(double damping) {
    problem_.poll();
    if (!(problem_.dense() ? solve_dense(damping) : solve_woodbury(damping))) return HUGE_VAL;
    const Split theta = theta_, trial = trial_;
    for (Index n = 0; n < size_; ++n) trial.set(0, n, unit(theta(0, n) * Complex(1, delta_[n])));
    return trial_residual_ = problem_.residual(trial, errors_[1]);
  }

  void accept() {
    copy(trial_, theta_);
    copy(errors_[1], errors_[0]);
    residual_ = trial_residual_;
  }

  double residual() const { return residual_; }

 private:
  static constexpr Index kChunk = 256;  ///< Elements whose part of J is held at once.
  using System = Eigen::Ref<Eigen::MatrixXd>;

  /// delta = -J^T vec(weights) = -Im(conj(theta) .* A_r^H vec(weights))
  void descend_along(Split weights) {
    const Split theta = theta_, row = row_;
    problem_.pull_back(weights, row);
    for (Index n = 0; n < size_; n += kLanes)
      conj_product(row.load(0, n), theta.load(0, n)).im.store(&delta_[n]);
  }

  /// Solves in place with the lower triangle of the system, plus the damping.
  bool solve_system(double damping, Eigen::Ref<RealVector> vector) {
    System system = system_.topRows(order_);
    system.diagonal().array() += damping;
    const Eigen::LLT<System> factor(system);
    if (factor.info() != Eigen::Success) return false;
    factor.solveInPlace(vector);
    return vector.allFinite();
  }

  bool solve_dense(double damping) {
    const Split theta = theta_, gram = problem_.gram();
    for (Index i = 0; i < size_; ++i) {
      const ComplexPack own = theta.broadcast(0, i);
      double* column = &system_(0, i);
      for (Index n = i & -kLanes; n < size_; n += kLanes)
        real_dot(own, gram.load(i, n) * theta.load(0, n)).store(column + n);
    }
    descend_along(errors_[0]);
    return solve_system(damping, delta_.head(size_));
  }

  bool solve_woodbury(double damping) {
    const Split theta = theta_, error = errors_[0], weights = errors_[1];
    const Index streams = left_.rows;
    System system = system_.topRows(order_);
    system.setZero();
    for (Index first = 0; first < size_; first += kChunk) {
      const Index count = std::min(kChunk, size_ - first);
      for (Index pair = 0; pair < streams * streams; ++pair) {
        double *re = &jacobian_(0, 2 * pair), *im = &jacobian_(0, 2 * pair + 1);
        for (Index n = 0; n < count; n += kLanes) {
          const ComplexPack entry = left_.load(pair / streams, first + n) *
                                    right_.load(pair % streams, first + n) *
                                    theta.load(0, first + n);
          (Pack::all(0) - entry.im).store(re + n);
          entry.re.store(im + n);
        }
      }
      system.selfadjointView<Eigen::Lower>().rankUpdate(jacobian_.topRows(count).transpose());
      if (first > 0) problem_.poll();
    }
    for (Index pair = 0; pair < streams * streams; ++pair) {
      solution_[2 * pair] = error.re(pair / streams)[pair % streams];
      solution_[2 * pair + 1] = error.im(pair / streams)[pair % streams];
    }
    if (!solve_system(damping, solution_)) return false;
    for (Index pair = 0; pair < streams * streams; ++pair)
      weights.set(pair / streams, pair % streams, {solution_[2 * pair], solution_[2 * pair + 1]});
    descend_along(weights);
    return true;
  }

  const PhaseOperator& problem_;
  Split left_, right_, theta_;
  Index size_, order_;
  SplitMatrix trial_, row_;
  SplitMatrix errors_;                 ///< At theta and at the trial.
  Eigen::MatrixXd system_, jacobian_;  ///< `jacobian_` is one chunk of J^T.
  RealVector solution_, delta_;
  double residual_, trial_residual_ = 0;
};

}  // namespace rispp::detail
