// One step of the sequence of closed forms.
#pragma once

#include <functional>
#include <utility>

#include "rispp/detail/paper/lanczos.hpp"
#include "rispp/phase_problem.hpp"

namespace rispp::detail {

/// The paper's system of order 2N + 1 under N + 1 tangent constraints comes down to
///
///   delta = -(Re(D^H Q D) + damping I)^-1 Im(conj(theta) .* (Q theta - q)),   D = diag(theta).
///
/// That matrix is J^T J + damping I, where J stacks the real and imaginary parts of j A_r D.
/// Where J is wide, the Woodbury identity gives delta = -J^T (J J^T + damping I)^-1 error.
class ScfSolver {
 public:
  /// The largest system that is factorised.
  static constexpr Index kMaxOrder = 2048;

  ScfSolver(const PhaseProblem& problem, const VectorView& theta, const std::function<void()>& poll)
      : problem_(problem),
        poll_(poll),
        left_(problem.left_),
        right_(problem.right_),
        size_(left_.cols),
        order_(checked_order(size_, left_.rows)),
        theta_(1, size_),
        trial_(1, size_),
        row_(1, size_),
        errors_(left_.rows, left_.rows, 2),
        gram_(dense() ? cascade_gram(left_, right_) : SplitMatrix(0, 0)),
        system_(padded(order_), order_),
        jacobian_(dense() ? 0 : std::min(padded(size_), kChunk), order_),
        solution_(order_),
        krylov_(dense() ? size_ : 0, 2),
        delta_(RealVector::Zero(padded(size_))) {
    check_phases("theta", theta, size_);
    assign(theta_, theta.transpose());
    project_to_circle(theta_);
    residual_ = problem_.residual(theta_, errors_[0]);
  }

  /// (N / 8) lambda_max(Q) + |q|, under which the paper proves descent.
  double paper_damping() {
    largest_ = largest_eigenvalue(size_, [this](Split x, Split y) {
      if (dense()) return multiply(x, gram_, y);  // Q^T has the same eigenvalues.
      if (poll_) poll_();
      set_zero(errors_[1]);
      add_cascade(left_, x, right_, errors_[1]);
      pull_back(errors_[1], y);
    });
    pull_back(problem_.target_, row_);
    return size_ / 8.0 * largest_ + std::sqrt(squared_norm(row_));
  }

  /// The residual after one step, or infinity if the damping is too small to factorise.
  double try_step(double damping) {
    if (poll_) poll_();
    if (!(dense() ? solve_dense(damping) : solve_woodbury(damping))) return HUGE_VAL;
    const Split theta = theta_, trial = trial_;
    for (Index n = 0; n < size_; ++n) trial.set(0, n, unit(theta(0, n) * Complex(1, delta_[n])));
    return trial_residual_ = problem_.residual(trial, errors_[1]);
  }

  void accept() {
    theta_.swap(trial_);
    copy(errors_[1], errors_[0]);
    residual_ = trial_residual_;
  }

  double residual() const { return residual_; }
  Vector theta() const { return to_vector(theta_); }

 private:
  static constexpr Index kChunk = 256;  ///< Elements whose part of J is held at once.
  using System = Eigen::Ref<Eigen::MatrixXd>;

  static Index checked_order(Index size, Index num_streams) {
    const Index order = std::min(size, 2 * num_streams * num_streams);
    if (order > kMaxOrder)
      refuse("SCF would factorise a matrix of order min(N, 2 num_streams^2) = ", order,
             ", and the limit is ", kMaxOrder);
    return order;
  }

  bool dense() const { return order_ == size_; }

  /// out = A_r^H vec(weights)
  void pull_back(Split weights, Split out) const {
    set_zero(out);
    add_cascade_adjoint(left_, weights, right_, out);
  }

  /// delta = -J^T vec(weights) = -Im(conj(theta) .* A_r^H vec(weights))
  void descend_along(Split weights) {
    const Split theta = theta_, row = row_;
    pull_back(weights, row);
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
    const Split theta = theta_, gram = gram_;
    for (Index i = 0; i < size_; ++i) {
      const ComplexPack own = theta.broadcast(0, i);
      double* column = &system_(0, i);
      for (Index n = i & -kLanes; n < size_; n += kLanes)
        real_dot(own, gram.load(i, n) * theta.load(0, n)).store(column + n);
    }
    descend_along(errors_[0]);
    return damping > 8 * largest_ ? solve_by_iteration(damping)
                                  : solve_system(damping, delta_.head(size_));
  }

  /// Under the paper's damping the condition number is at most 1 + 8 / N, so a handful of
  /// conjugate-gradient steps reach rounding, for less than a factorisation costs.
  bool solve_by_iteration(double damping) {
    auto delta = delta_.head(size_);
    auto direction = krylov_.col(0), image = krylov_.col(1);
    RealVector& remainder = solution_;
    direction = remainder = delta / damping;
    delta.setZero();
    double size = remainder.squaredNorm();
    for (const double enough = 1e-30 * size; size > enough && size > 1e-280;) {
      image.noalias() = system_.topRows(size_).selfadjointView<Eigen::Lower>() * direction;
      image = image * (1 / damping) + direction;
      const double step = size / direction.dot(image);
      delta += step * direction;
      remainder -= step * image;
      const double before = std::exchange(size, remainder.squaredNorm());
      direction = remainder + size / before * direction;
    }
    return delta.allFinite();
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
      if (first > 0 && poll_) poll_();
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

  const PhaseProblem& problem_;
  const std::function<void()>& poll_;
  Split left_, right_;
  Index size_, order_;
  SplitMatrix theta_, trial_, row_;
  SplitMatrix errors_;  ///< At theta and at the trial.
  SplitMatrix gram_;
  Eigen::MatrixXd system_, jacobian_;  ///< `jacobian_` is one chunk of J^T.
  RealVector solution_;
  Eigen::MatrixXd krylov_;
  RealVector delta_;
  double residual_ = 0, trial_residual_ = 0;
  double largest_ = HUGE_VAL;  ///< lambda_max(Q), once it is known.
};

}  // namespace rispp::detail
