// The parts of semidefinite relaxation that need no conic solver: a solution in factored form,
// which warm-starts one, and Gaussian randomisation.
//
// The problem is to minimise x^H R x over |x_n| = 1, with theta = x_(1..N) / x_(N+1).
#pragma once

#include <functional>

#include "rispp/detail/kernels/precision.hpp"
#include "rispp/detail/kernels/product.hpp"
#include "rispp/detail/search/lbfgs.hpp"
#include "rispp/detail/search/unit_rows.hpp"
#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

/// -R^T without its diagonal, which adds only a constant on the unit circles.
inline SplitMatrix negated_coupling(const Matrix& cost) {
  SplitMatrix coupling(cost.rows(), cost.rows());
  assign(coupling, -cost.transpose());
  for (Index n = 0; n < cost.rows(); ++n) coupling[0].set(n, n, 0);
  return coupling;
}

/// -tr(V^H R V) over V with unit rows, as a problem for `Lbfgs`.
///
/// A step multiplies only its change of V by R, in single precision. The rounding is then 1e-7 of
/// that change, and an exact product now and then clears what has added up.
class FactorAscent {
 public:
  /// `factor` is V^T, and is moved in place.
  FactorAscent(const Matrix& cost, Split factor)
      : factor_(factor),
        coupling_(negated_coupling(cost)),
        work_(factor.rows, factor.cols, 4),
        single_coupling_(factor.cols, factor.cols),
        singles_(factor.rows, factor.cols, 2) {
    narrow(coupling_, 1, single_coupling_);
  }

  Index size() const { return flat_size(factor_); }
  double value() {
    multiply(factor_, coupling_, derivative());
    return value_ = real_dot(factor_, derivative());
  }
  double try_step(const double* direction, double step) {
    step_columns(factor_, direction, step, trial());
    copy(trial(), change());
    add_scaled(factor_, -1, change());
    narrow(change(), 1, singles_[0]);
    multiply(singles_[0], single_coupling_, singles_[1]);
    widen(singles_[1], 1, trial_derivative());
    add_scaled(derivative(), 1, trial_derivative());
    const double gain = real_dot(change(), derivative()) + real_dot(change(), trial_derivative());
    return trial_value_ = value_ + gain;
  }
  void accept() {
    copy(trial(), factor_);
    if (++steps_ % kStepsPerExactProduct == 0)
      multiply(factor_, coupling_, derivative());
    else
      copy(trial_derivative(), derivative());
    value_ = trial_value_;
  }
  void gradient(double* slopes, double* scaling) {
    tangent_gradient(factor_, derivative(), slopes, scaling);
  }

 private:
  static constexpr Index kStepsPerExactProduct = 32;

  Split derivative() const { return work_[0]; }
  Split trial() const { return work_[1]; }
  Split trial_derivative() const { return work_[2]; }
  Split change() const { return work_[3]; }

  Split factor_;
  SplitMatrix coupling_, work_;
  SplitMatrixOf<float> single_coupling_, singles_;
  double value_ = 0, trial_value_ = 0;
  Index steps_ = 0;
};

/// V of `rank` columns with unit rows that minimises tr(R V V^H), from near [theta; 1].
///
/// At a low SNR the climb is fast, but a gain within the tolerance can leave a residual that costs
/// SCS many iterations, each worth a hundred of these. So a few more follow, at a tighter one.
inline Matrix solve_factored(const Matrix& cost, const Vector& theta, Index rank, StopRule rule,
                             const std::function<void()>& poll) {
  const StopRule finish{rule.tolerance / 1000, 100};
  const Index size = cost.rows();
  const SplitMatrix factor(rank, size);
  const Split v = factor;
  Random random(0);
  for (Index n = 0; n < size; ++n) {
    v.set(0, n, n < theta.size() ? theta[n] : 1);
    for (Index i = 1; i < rank; ++i) v.set(i, n, 0.1 * random.phasor());
  }
  normalize_columns(v);
  FactorAscent problem(cost, v);
  Lbfgs lbfgs(problem.size());
  for (const StopRule& stage : {rule, finish})
    lbfgs.maximize(problem, stage, [&](double) { poll(); });
  return to_matrix(v).transpose();
}

/// The best theta among the current one, the factor's first column and `num_draws` vectors
/// from CN(0, factor factor^H), each rounded to unit modulus.
inline Vector randomize(const Matrix& cost, const Matrix& factor, const Vector& theta,
                        Index num_draws, std::uint64_t seed, const std::function<void()>& poll) {
  constexpr Index kBlock = 32;
  const Index size = cost.rows(), rank = factor.cols();
  const SplitMatrix coupling = negated_coupling(cost);
  SplitMatrix basis(rank, size), normals(kBlock, rank), block(kBlock, size, 2), best(1, size);
  assign(basis, factor.transpose());
  double best_value = -HUGE_VAL;
  const auto consider = [&](Index count) {
    const Split candidates = block[0].middle_rows(0, count),
                images = block[1].middle_rows(0, count);
    for (Index i = 0; i < count; ++i) project_to_circle(candidates.middle_rows(i, 1));
    multiply(candidates, coupling, images);
    for (Index i = 0; i < count; ++i) {
      const double value = real_dot(candidates.middle_rows(i, 1), images.middle_rows(i, 1));
      if (!(value > best_value)) continue;
      best_value = value;
      copy(candidates.middle_rows(i, 1), best);
    }
  };

  for (Index n = 0; n < size; ++n) {
    block[0].set(0, n, n < theta.size() ? theta[n] : 1);
    block[0].set(1, n, factor(n, 0));
  }
  consider(2);
  Random random(seed);
  for (Index done = 0; done < num_draws; done += kBlock) {
    const Index count = std::min(kBlock, num_draws - done);
    for (Index i = 0; i < count; ++i)
      for (Index j = 0; j < rank; ++j) normals[0].set(i, j, random.gaussian());
    multiply(normals, basis, block[0].middle_rows(0, count));
    consider(count);
    poll();
  }
  const Vector x = to_vector(best);
  return x.head(size - 1) * std::conj(x[size - 1]);
}

}  // namespace rispp::detail
