// One user's rate and its derivative from the inverse of M = H H^H, which is quicker than from H's
// modes. It declines wherever it would lose digits.
#pragma once

#include "rispp/detail/kernels/modes.hpp"
#include "rispp/detail/utility/weak_modes.hpp"

namespace rispp::detail {

/// wide(k) gives H of subcarrier k, which has no more rows than columns.
class InverseRate {
 public:
  InverseRate(Index rows, Index cols, Index count)
      : rows_(rows), squares_(rows, rows, count + 1), transposed_(cols, rows), weak_(rows, count) {}

  /// Forgets what earlier channels suggested.
  void reset(bool is_worth_trying) { is_worth_trying_ = is_worth_trying, weak_for_ = 0; }

  /// Learns from the modes of `count` subcarriers at this water level whether it will pay nearby.
  template <class ModesOf>
  void prepare(Index count, ModesOf&& modes_of, double level) {
    reset(false);
    for (Index k = 0; k < count; ++k) {
      const Modes modes = modes_of(k);
      const auto gains = RealVector::Map(modes.gains, rows_);
      const Index on = (gains.array() * level > 1).count(), off = rows_ - on;
      if (on < off || !(rows_ * gains[0] < kMaxCondition * gains[on - 1])) return;
      weak_.set(k, modes.left.middle_rows(on, off));
      if (off == 0) continue;
      // The weak modes must stand clear of the others and of the water level.
      if (gains[on] > gains[on - 1] / 4 || gains.tail(off).norm() * level > 0.95) return;
      if (!(rows_ * gains[0] < kMaxWeakCondition * gains[rows_ - 1])) return;
      weak_for_ = count;
    }
    is_worth_trying_ = true;
  }

  /// With r modes on, the water level is (P + tr M^-1) / r and the rate ln det(level M), over
  /// those. They are all on exactly when level I - M^-1 is positive definite. Modes that are off
  /// need `may_lag`, as in `Derivatives`.
  template <class Wide>
  bool water_fill(Index count, Wide&& wide, double budget, bool may_lag) {
    const bool has_weak = weak_for_ == count;
    if (!is_worth_trying_ || (has_weak && !may_lag)) return false;
    LogProduct determinant, unused;
    double traces = 0, weakest = 0;
    num_active_ = rows_ * count;
    for (Index k = 0; k < count; ++k) {
      const double trace = invert_gram(wide(k), 0, transposed_, inverse(k), determinant);
      if (has_weak && weak_.count(k) > 0) {
        if (!is_within(k, trace, kMaxWeakCondition)) return false;
        weakest = std::max(weakest, weak_.remove(k, inverse(k), determinant));
        num_active_ -= weak_.count(k);
      }
      if (!is_within(k, trace, kMaxCondition)) return false;
      traces += real_trace(inverse(k));
    }
    level_ = (budget + traces) / num_active_;
    if (!(weakest * level_ * level_ < 1)) return false;
    for (Index k = 0; k < count; ++k) {
      if (traces < level_ || squared_norm(inverse(k)) < level_ * level_) continue;
      shift_diagonal(inverse(k), -1, level_, squares_[0]);
      if (!invert_hermitian(squares_[0], unused)) return false;
    }
    if (has_weak) weak_.keep();
    return finish(determinant, level_);
  }

  /// With the power p on `each` stream, ln det(I + p M) = ln det(p (M + I / p)).
  template <class Wide>
  bool equal_power(Index count, Wide&& wide, double each) {
    if (!is_worth_trying_ || !(each > 1e-30)) return false;
    LogProduct determinant;
    for (Index k = 0; k < count; ++k)
      if (!is_within(k, invert_gram(wide(k), 1 / each, transposed_, inverse(k), determinant),
                     kMaxCondition))
        return false;
    num_active_ = rows_ * count;
    level_ = 0;
    return finish(determinant, each);
  }

  // These are of the last call that returned true.

  double value() const { return value_; }
  Index num_active() const { return num_active_; }

  /// K = (M^-1 - M^-2 / level) H when water-filling, and (M + I / p)^-1 H at equal power.
  void derivative(Index k, Split h, Split out) const {
    const Split w = inverse(k), weights = squares_[0];
    if (level_ == 0) return multiply(w, h, out);
    multiply_hermitian(w, w, weights);
    for_packs(w, [=, mu = 1 / level_](Index i, Index j) {
      weights.store(i, j, w.load(i, j) - mu * weights.load(i, j));
    });
    multiply(weights, h, out);
  }

 private:
  /// An inverse loses the first factor in accuracy. Weak modes that are taken out of it may be
  /// weaker, up to the second.
  static constexpr double kMaxCondition = 1e6, kMaxWeakCondition = 1e11;
  /// Its logarithm cancels at smaller rates.
  static constexpr double kMinRate = 1e-2;

  Split inverse(Index k) const { return squares_[k + 1]; }
  bool is_within(Index k, double trace, double condition) const {
    return trace > 0 && trace * real_trace(inverse(k)) < condition;
  }

  bool finish(LogProduct determinant, double factor) {
    for (Index i = 0; i < num_active_; ++i) determinant.multiply(factor);
    value_ = determinant.log();
    return value_ > kMinRate;
  }

  Index rows_;
  SplitMatrix squares_;  ///< One for scratch, then each subcarrier's inverse.
  SplitMatrix transposed_;
  WeakModes weak_;
  bool is_worth_trying_ = false;
  Index weak_for_ = 0;  ///< The count of subcarriers whose weak modes are followed, if any are.
  Index num_active_ = 0;
  double value_ = 0, level_ = 0;
};

}  // namespace rispp::detail
