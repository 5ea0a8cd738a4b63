// Limited-memory BFGS ascent with a diagonal preconditioner and an Armijo line search.
#pragma once

#include <algorithm>
#include <cmath>

#include "rispp/detail/kernels/lane_sums.hpp"
#include "rispp/detail/search/trace.hpp"
#include "rispp/detail/surface/surface_model.hpp"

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
/// gradient is zero in the padding. `gradient` may return a `FlatDirection`.
template <class Real>
class LbfgsOf {
 public:
  explicit LbfgsOf(Index capacity)
      : pairs_(2 * kMemory * padded<Real>(capacity)), vectors_(4 * padded<Real>(capacity)) {
    clear_dots();
  }

  /// Climbs until the last step's gain and the next one's predicted gain are both at most
  /// tolerance * |value|. Calls observe(value) at the start and after each iteration.
  template <class Problem, class Observer>
  Outcome maximize(Problem& problem, StopRule rule, Observer&& observe) {
    size_ = problem.size();
    if (!std::exchange(used_, true)) pairs_.setZero(), vectors_.setZero(), clear_dots();
    Real *gradient = vectors_.data(), *previous = gradient + size_;
    Outcome outcome{problem.value()};
    observe(outcome.value);
    take_gradient(problem, gradient);
    forget();
    near_top_ = false;
    for (double gain = 0;;) {
      const double slope = find_direction(gradient);
      if (!std::isfinite(slope)) {  // Floats have overflowed, and must not spoil the next run.
        used_ = false;
        outcome.status = Status::kStalled;
        return outcome;
      }
      const double size = std::abs(outcome.value);
      // Without curvature pairs the prediction says little, so only rounding ends the run.
      const double enough = std::max(count_ > 0 ? rule.tolerance : 0, kRounding) * size;
      if (slope <= kRounding * size || (gain <= enough && slope <= enough)) return outcome;
      if (outcome.iterations == rule.max_iterations) {
        outcome.status = Status::kMaxIterations;
        return outcome;
      }

      const double before = outcome.value;
      const double step = search(problem, slope, outcome.value);
      if (step == 0 && count_ > 0) {
        forget();
        continue;
      }
      if (step == 0) {
        if (slope > std::max(rule.tolerance, kNoise) * size) outcome.status = Status::kStalled;
        return outcome;
      }
      gain = outcome.value - before;
      near_top_ = near_top_ || gain < kNearTop * size;
      problem.accept();
      std::swap(gradient, previous);
      const double flat_slope = flat_.slope;
      take_gradient(problem, gradient);
      remember(step, slope, previous, gradient, flat_slope - flat_.slope);
      ++outcome.iterations;
      observe(outcome.value);
    }
  }

 private:
  using Pack = PackOf<Real>;
  static constexpr Index kLanes = Pack::kSize;
  /// On these problems four pairs need 3% more iterations than sixteen.
  static constexpr int kMemory = 4;
  /// The usual scale s . y / (y . scaling y) is short: this factor saves a twentieth of the steps.
  static constexpr double kBoldness = 1.5;
  /// Long steps along a flat direction wait for a relative gain below this. Earlier they would
  /// lead to slightly poorer optima.
  static constexpr double kNearTop = 3e-5;
  /// Relative gains that cannot be represented, and that an ill-conditioned value may hide.
  static constexpr double kRounding = 1e-15, kNoise = 1e-9;

  Real* scaling() { return vectors_.data() + 2 * size_; }
  Real* direction() { return vectors_.data() + 3 * size_; }
  // The pairs are interleaved pack by pack, so that a pass over all of them is one stream.
  Real* steps() { return pairs_.data(); }
  Real* changes() { return pairs_.data() + kMemory * size_; }
  static Index offset(Index n, int slot) { return n * kMemory + slot * kLanes; }
  int slot_of_age(int age) const { return (newest_ - age) & (kMemory - 1); }

  template <class Problem>
  void take_gradient(Problem& problem, Real* gradient) {
    if constexpr (std::is_void_v<decltype(problem.gradient(gradient, scaling()))>) {
      problem.gradient(gradient, scaling());
      flat_ = {};
    } else {
      flat_ = problem.gradient(gradient, scaling());
    }
  }

  void clear_dots() {
    for (FourSums& dots : s_dot_y_) dots.setZero();
    s_dot_gradient_.setZero();
    std::fill_n(flat_changes_, kMemory, 0.0);
  }

  void forget() {
    count_ = 0;
    newest_ = kMemory - 1;
    stretch_ = 1;
  }

  /// Backtracks along the direction. Returns the step and updates `value`, or returns 0.
  template <class Problem>
  double search(Problem& problem, double slope, double& value) {
    for (double step = 1; step * slope > kRounding * std::abs(value) && step > 1e-12;) {
      const double trial = problem.try_step(direction(), step);
      if (trial - value >= 1e-4 * step * slope) {
        value = trial;
        return step;
      }
      const double peak = slope * step * step / (2 * (value + step * slope - trial));
      step = peak > 0.1 * step ? std::min(peak, 0.5 * step) : 0.1 * step;
    }
    return 0;
  }

  /// Stores the step s and the fall y of the gradient, and updates every s . y and s . gradient.
  void remember(double step, double slope, const Real* previous, const Real* gradient,
                double flat_change) {
    const Index size = size_;
    const Real *d = direction(), *scale = scaling();
    Real *s = steps(), *y = changes();
    Pack curvature = Pack::all(0), weighted = Pack::all(0);
    for (Index n = 0; n < size; n += kLanes) {
      const Pack change = Pack::load(previous + n) - Pack::load(gradient + n);
      curvature = curvature + Pack::load(d + n) * change;
      weighted = weighted + Pack::load(scale + n) * change * change;
    }
    const double s_dot_y = step * curvature.sum();
    const bool concave = s_dot_y > 1e-8 * step * slope;
    if (concave) {
      newest_ = slot_of_age(-1);
      count_ = std::min(count_ + 1, kMemory);
      stretch_ = kBoldness * s_dot_y / weighted.sum();
      flat_changes_[newest_] = flat_change;
    } else {
      stretch_ *= step < 1 ? 1 : 2;  // The value curves upwards here: stride out.
    }

    const int newest = newest_;
    Pack dots[kMemory];
    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE { dots[i] = Pack::all(0); });
    for (Index n = 0; n < size; n += kLanes) {
      const Pack g = Pack::load(gradient + n);
      if (concave) {
        (step * Pack::load(d + n)).store(s + offset(n, newest));
        (Pack::load(previous + n) - g).store(y + offset(n, newest));
      }
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { dots[i] = dots[i] + Pack::load(s + offset(n, i)) * g; });
    }
    const FourSums sums = lane_sums(dots[0], dots[1], dots[2], dots[3]);
    if (concave) s_dot_y_[newest] = s_dot_gradient_ - sums;
    s_dot_gradient_ = sums;
    if (concave) inverse_curvature_[newest] = 1 / s_dot_y;
  }

  /// The two-loop recursion, run on the stored dot products so that it takes two passes over
  /// the pairs and not eight that wait for each other. Returns gradient . direction.
  double find_direction(const Real* gradient) {
    const Index size = size_;
    const Real *s = steps(), *y = changes(), *scale = scaling();
    Real* d = direction();

    double alpha[kMemory], by_age[kMemory], along_flat = flat_.slope;
    unroll<kMemory>([&](int age) RISPP_LAMBDA_INLINE {
      const int i = slot_of_age(age);
      double dot = s_dot_gradient_[i];
      RISPP_UNROLL
      for (int newer = 0; newer < age; ++newer)
        dot -= by_age[newer] * s_dot_y_[slot_of_age(newer)][i];
      alpha[i] = by_age[age] = age < count_ ? dot * inverse_curvature_[i] : 0;
      along_flat -= by_age[age] * flat_changes_[i];
    });
    along_flat *= near_top_ ? stretch_ * flat_.scaling : 0;

    Pack dots[kMemory], weights[kMemory];
    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE {
      dots[i] = Pack::all(0);
      weights[i] = Pack::all(alpha[i]);
    });
    const Pack stretch = Pack::all(stretch_);
    for (Index n = 0; n < size; n += kLanes) {
      Pack q = Pack::load(gradient + n);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { q = q - weights[i] * Pack::load(y + offset(n, i)); });
      q = stretch * Pack::load(scale + n) * q;
      q.store(d + n);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { dots[i] = dots[i] + Pack::load(y + offset(n, i)) * q; });
    }

    const FourSums y_dot_d = lane_sums(dots[0], dots[1], dots[2], dots[3]);
    unroll<kMemory>([&](int from_oldest) RISPP_LAMBDA_INLINE {
      const int age = kMemory - 1 - from_oldest, i = slot_of_age(age);
      if (age >= count_) return;
      double dot = y_dot_d[i] + along_flat * flat_changes_[i];
      RISPP_UNROLL
      for (int older = kMemory - 1; older > age; --older)
        dot += by_age[older] * s_dot_y_[i][slot_of_age(older)];
      alpha[i] = by_age[age] -= dot * inverse_curvature_[i];
    });

    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE { weights[i] = Pack::all(alpha[i]); });
    Pack slope = Pack::all(0);
    const Index flat_size = flat_.size;
    for (Index n = 0; n < size; n += kLanes) {
      Pack q = Pack::load(d + n);
      if (n < flat_size) q = q + Pack::all(along_flat);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { q = q + weights[i] * Pack::load(s + offset(n, i)); });
      q.store(d + n);
      slope = slope + q * Pack::load(gradient + n);
    }
    return slope.sum();
  }

  Index size_ = 0;
  bool used_ = false;  ///< Until then its arrays are untouched, and take no memory.
  Eigen::Matrix<Real, Eigen::Dynamic, 1> pairs_, vectors_;
  FourSums s_dot_y_[kMemory];  ///< [j][i] is y_j . s_i, for pair i older than j.
  FourSums s_dot_gradient_;
  double inverse_curvature_[kMemory] = {};
  FlatDirection flat_;
  bool near_top_ = false;
  double flat_changes_[kMemory];  ///< Each y along that direction.
  int count_ = 0, newest_ = 0;
  double stretch_ = 1;  ///< The factor on `scaling`, from the newest pair.
};
using Lbfgs = LbfgsOf<double>;

}  // namespace rispp::detail
