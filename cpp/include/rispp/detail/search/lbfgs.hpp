// Limited-memory BFGS ascent with a diagonal preconditioner and an Armijo line search.
#pragma once

#include <algorithm>
#include <cmath>

#include "rispp/detail/search/four_pairs.hpp"
#include "rispp/detail/search/trace.hpp"

namespace rispp::detail {

/// A Problem holds the current point and offers
///
///   Index size();                                          at most the capacity
///   double value();                                        at the current point
///   double try_step(const Real* direction, double t);      the value after that step
///   void accept();                                         moves to the last trial
///   void gradient(Real* gradient, Real* scaling);          where the last value was taken
///
/// `scaling` approximates the inverse curvature. Arrays are padded to whole packs, and the
/// gradient is zero in the padding. `gradient` may return a `FlatDirection`. It then has a third
/// argument, which says whether steps along that are to be longer yet.
template <class Pairs>
class LbfgsOf {
 public:
  using Real = typename Pairs::Real;

  explicit LbfgsOf(Index capacity)
      : pairs_(padded<Real>(capacity)), vectors_(4 * padded<Real>(capacity)) {}

  /// Climbs until the last step's gain and the next one's predicted gain are both at most
  /// tolerance * |value|. Calls observe(value) at the start and after each iteration.
  template <class Problem, class Observer>
  Outcome maximize(Problem& problem, StopRule rule, Observer&& observe) {
    if (!std::exchange(used_, true)) pairs_.clear(), vectors_.setZero();
    const Index count = problem.size();
    Real* first = vectors_.data();
    Iterate<Real> at{count, first, first + count, first + 2 * count, first + 3 * count};
    bool near_top = false;
    Outcome outcome{problem.value()};
    observe(outcome.value);
    take_gradient(problem, at, near_top);
    for (double gain = 0, slope = pairs_.restart(at);;) {
      if (!std::isfinite(slope)) {  // Floats have overflowed, and must not spoil the next run.
        used_ = false;
        outcome.status = Status::kStalled;
        return outcome;
      }
      const double size = std::abs(outcome.value);
      // Without curvature pairs the prediction says little, so only rounding ends the run.
      const double enough = std::max(pairs_.empty() ? 0 : rule.tolerance, kRounding) * size;
      if (slope <= kRounding * size || (gain <= enough && slope <= enough)) return outcome;
      if (outcome.iterations == rule.max_iterations) {
        outcome.status = Status::kMaxIterations;
        return outcome;
      }

      const double before = outcome.value;
      const double step =
          search(problem, at.direction, slope, rule.is_rough ? 0.05 : 1e-12, outcome.value);
      if (step == 0 && !pairs_.empty() && !rule.is_rough) {
        slope = pairs_.restart(at);
        continue;
      }
      if (step == 0) {
        if (slope > std::max(rule.tolerance, kNoise) * size) outcome.status = Status::kStalled;
        return outcome;
      }
      gain = outcome.value - before;
      near_top = near_top || gain < kNearTop * size;
      problem.accept();
      std::swap(at.gradient, at.previous);
      take_gradient(problem, at, near_top);
      slope = pairs_.advance(at, step, slope);
      ++outcome.iterations;
      observe(outcome.value);
    }
  }

 private:
  /// Long steps along a flat direction wait for a relative gain below this. Earlier they would
  /// lead to slightly poorer optima.
  static constexpr double kNearTop = 3e-5;
  /// Relative gains that cannot be represented, and that an ill-conditioned value may hide.
  static constexpr double kRounding = 1e-15, kNoise = 1e-9;

  template <class Problem>
  static RISPP_INLINE void take_gradient(Problem& problem, Iterate<Real>& at, bool near_top) {
    if constexpr (std::is_void_v<decltype(problem.gradient(at.gradient, at.scaling))>) {
      problem.gradient(at.gradient, at.scaling);
    } else {
      const FlatDirection flat = problem.gradient(at.gradient, at.scaling, near_top);
      at.flat_change = at.flat.slope - flat.slope;
      at.flat = flat;
    }
  }

  /// Backtracks along the direction, down to the `least` step. Returns the step and updates
  /// `value`, or returns 0.
  template <class Problem>
  static double search(Problem& problem, const Real* direction, double slope, double least,
                       double& value) {
    for (double step = 1; step * slope > kRounding * std::abs(value) && step > least;) {
      const double trial = problem.try_step(direction, step);
      if (trial - value >= 1e-4 * step * slope) {
        value = trial;
        return step;
      }
      const double peak = slope * step * step / (2 * (value + step * slope - trial));
      step = peak > 0.1 * step ? std::min(peak, 0.5 * step) : 0.1 * step;
    }
    return 0;
  }

  Pairs pairs_;
  bool used_ = false;  ///< Until then its arrays are untouched, and take no memory.
  Eigen::Matrix<Real, Eigen::Dynamic, 1> vectors_;
};
using Lbfgs = LbfgsOf<FourPairs<double>>;

}  // namespace rispp::detail
