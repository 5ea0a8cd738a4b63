// The steps of the sequence of closed forms under the paper's damping, which need no factorisation.
#pragma once

#include "rispp/detail/paper/phase_operator.hpp"

namespace rispp::detail {

/// With x = theta (1 + j delta), the system of `ScfSolver` reads
///
///   damping delta + Im(conj(theta) .* (Q x - q)) = 0.
///
/// Its condition number is at most 1 + 8 / N, and delta changes little from step to step. So
/// Richardson's iteration, from an extrapolation of the last steps, takes one or two products.
class ScfIteration {
 public:
  /// `theta` has unit modulus, and is moved in place.
  ScfIteration(PhaseOperator& problem, Split theta)
      : problem_(problem),
        theta_(theta),
        largest_(problem.largest_eigenvalue()),
        damping_(problem.paper_damping(largest_)),
        rows_(1, theta.cols, 3),
        differences_(Eigen::MatrixXd::Zero(padded(theta.cols), kHistory)),
        delta_(RealVector::Zero(padded(theta.cols))) {}

  /// Takes one step, and says whether it changed the residual by `tolerance` or more.
  bool step(double tolerance) {
    if (!(damping_ > 0 && solve())) return false;
    const double least_gain = move();
    extrapolate();
    return least_gain >= tolerance ||
           std::abs(problem_.residual(previous()) - problem_.residual(theta_)) >= tolerance;
  }

 private:
  /// The steps that the extrapolating polynomial passes through.
  static constexpr int kHistory = 6;
  /// The error allowed in delta: relative to its norm, and in each entry the rounding of theta.
  static constexpr double kAccuracy = 1e-11, kRounding = 1e-16;

  Split point() const { return rows_[0]; }  ///< x
  Split slope() const { return rows_[1]; }  ///< Q x - q
  Split previous() const { return rows_[2]; }

  /// Corrects delta, and says whether it is finite.
  bool solve() {
    const Split theta = theta_, x = point(), s = slope();
    double* delta = delta_.data();
    // The eigenvalues lie in [damping, damping + largest], so each pass shrinks the error so much.
    const double center = damping_ + largest_ / 2, contraction = largest_ / 2 / center;
    const double inverse = 1 / damping_, weight = damping_ / center;
    for (double error = HUGE_VAL;;) {
      for (Index n = 0; n < x.cols; n += kLanes)
        x.store(0, n, theta.load(0, n) * ComplexPack{Pack::all(1), Pack::load(delta + n)});
      problem_.apply(x, 1, s);
      Pack defects = Pack::all(0), norm = Pack::all(0);
      for (Index n = 0; n < x.cols; n += kLanes) {
        const Pack guess = Pack::load(delta + n);
        const Pack defect = guess + inverse * conj_product(theta.load(0, n), s.load(0, n)).im;
        const Pack better = guess - weight * defect;
        better.store(delta + n);
        defects = defects + defect * defect;
        norm = norm + better * better;
      }
      const double defect = std::sqrt(defects.sum());
      if (!std::isfinite(defect)) return false;
      error = contraction * std::min(error, defect);
      if (error <= kAccuracy * std::sqrt(norm.sum()) + kRounding * std::sqrt(x.cols)) return true;
    }
  }

  /// Moves theta to t = theta (1 + j delta) / |1 + j delta|. Returns a bound below the residual's
  /// fall, from its expansion around x: 2 Re((theta - t)^H (Q x - q)) - lambda_max |t - x|^2.
  double move() {
    const Split theta = theta_, x = point(), s = slope(), before = previous();
    const Pack one = Pack::all(1);
    Pack linear = Pack::all(0), distance = Pack::all(0);
    for (Index n = 0; n < x.cols; n += kLanes) {
      const Pack delta = Pack::load(&delta_[n]), cosine = one / root(one + delta * delta);
      const ComplexPack from = theta.load(0, n), to = from * ComplexPack{cosine, cosine * delta};
      const ComplexPack offset = to - x.load(0, n);
      linear = linear + real_dot(from - to, s.load(0, n));
      distance = distance + real_dot(offset, offset);
      before.store(0, n, from);
      theta.store(0, n, to);
    }
    return 2 * linear.sum() - largest_ * distance.sum();
  }

  /// Newton's backward formula: the next delta is about the sum of this one's differences.
  void extrapolate() {
    known_ = std::min(known_ + 1, kHistory);
    const int known = known_;
    const Index size = delta_.size();
    double *delta = delta_.data(), *differences = differences_.data();
    for (Index n = 0; n < size; n += kLanes) {
      Pack difference = Pack::load(delta + n), sum = Pack::all(0);
      for (int order = 0; order < known; ++order) {
        double* stored = differences + order * size + n;
        const Pack last = Pack::load(stored);
        difference.store(stored);
        sum = sum + difference;
        difference = difference - last;
      }
      sum.store(delta + n);
    }
  }

  PhaseOperator& problem_;
  Split theta_;
  double largest_, damping_;
  SplitMatrix rows_;
  Eigen::MatrixXd differences_;  ///< Column k is the last delta's backward difference of order k.
  RealVector delta_;
  int known_ = 0;
};

}  // namespace rispp::detail
