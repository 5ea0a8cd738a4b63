// The rate or MSE of a link as a function of theta alone, with the transceiver solved exactly.
#pragma once

#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/link.hpp"
#include "rispp/detail/modes.hpp"
#include "rispp/water_filling.hpp"

namespace rispp::detail {

/// What is maximised, for modes of gain g_i with power p_i. Each is at least 0.
enum class Criterion {
  kRate,        ///< sum ln(1 + p_i g_i), water-filled
  kMse,         ///< -ln(mean 1 / (1 + p_i g_i)), with the best powers
  kEqualPower,  ///< The rate with the same power on every stream
};

inline Criterion criterion_of(Objective objective) {
  return objective == Objective::kRate ? Criterion::kRate : Criterion::kMse;
}

class LinkObjective {
 public:
  explicit LinkObjective(const Dimensions& sizes)
      : link(sizes),
        finder_(link.rows(), link.cols()),
        effective_(link.rows(), link.cols(), sizes.num_subcarriers),
        scaled_(link.rows(), link.cols(), sizes.num_subcarriers),
        squares_(link.rows(), link.rows(), sizes.num_subcarriers + 2),
        transposed_(link.cols(), link.rows()),
        weights_(link.rows(), link.cols(), 2),
        all_gains_(link.rows() * sizes.num_subcarriers),
        gains_(all_gains_.size()),
        powers_(all_gains_.size()) {}

  /// Chooses the function, and forgets what earlier evaluations suggested.
  void select(Criterion criterion, Index num_streams) {
    criterion_ = criterion;
    num_streams_ = num_streams;
    try_inverse_ = criterion != Criterion::kMse && num_streams == link.rows();
  }

  double value(Split theta) {
    set_theta(theta);
    return value();
  }

  /// The value at the last theta.
  double value() {
    if (try_inverse_ && (criterion_ == Criterion::kRate ? all_streams_on() : equal_power()))
      return value_;
    return value_from_modes();
  }

  void set_theta(Split theta) {
    for (Index k = 0; k < link.num_subcarriers(); ++k) link.effective(k, theta, effective_[k]);
  }

  /// Adds `change` to one entry of the last theta.
  void change_element(Index n, Complex change) {
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      const Split h = effective_[k], left = link.left(k), right = link.right(k);
      for (Index i = 0; i < h.rows; ++i) {
        const Complex factor = times(change, left(i, n)) * link.scale();
        for (Index j = 0; j < h.cols; ++j) h.set(i, j, h(i, j) + times(factor, right(j, n)));
      }
    }
  }

  /// The value at the last theta. After this call `modes`, `gain` and `power` describe it.
  double value_from_modes() {
    find_modes(budget());
    const Index count = num_streams_ * link.num_subcarriers();
    num_active_ = count;
    if (criterion_ == Criterion::kEqualPower) {
      powers_.head(count).setConstant(link.snr() / num_streams_);
    } else {
      const Objective objective =
          criterion_ == Criterion::kMse ? Objective::kMse : Objective::kRate;
      num_active_ = fill_modes(gains_.head(count), budget(), objective, powers_.head(count));
    }
    try_inverse_ = criterion_ == Criterion::kRate && num_active_ == all_gains_.size() &&
                   all_gains_.maxCoeff() < kMaxCondition / link.rows() * all_gains_.minCoeff();

    const auto snrs = powers_.head(count).array() * gains_.head(count).array();
    if (criterion_ == Criterion::kMse) {
      errors_ = (1 + snrs).inverse().sum();
      return std::log1p((snrs / (1 + snrs)).sum() / errors_);
    }
    double rate = 0;
    for (Index i = 0; i < count; ++i) rate += std::log1p(snrs[i]);
    return rate;
  }

  /// c, the derivative of the last value by conj(theta): sum_k diag(F^H K H^H) with
  /// K = U diag(p s / (1 + p s^2)) V^H, and the square of that denominator for the MSE.
  void gradient(Split c) {
    if (from_inverse_) return gradient_from_inverse(c);
    pull_back_modes(c, [this](Index k, Index i) {
      const double error = 1 / (1 + power(k, i) * gain(k, i));
      return power(k, i) * error * (criterion_ == Criterion::kMse ? error / errors_ : 1);
    });
  }

  /// c = sum_k diag(F^H U V^H H^H) over the streams at the last theta. Its phases strengthen
  /// every stream alike.
  void alignment(Split c) {
    find_modes(0);
    pull_back_modes(c, [this](Index k, Index i) {
      return gain(k, i) > 1e-12 * gain(k, 0) ? 1 / std::sqrt(gain(k, i)) : 0;
    });
  }

  /// A value as users read it: bit/s/Hz per subcarrier, or the NMSE.
  double in_user_units(double value) const {
    if (criterion_ == Criterion::kMse) return std::exp(-value);
    return value / (std::log(2.0) * link.num_subcarriers());
  }

  Split effective(Index k) const { return effective_[k]; }
  Modes modes(Index k) { return {squares_[k + 2], scaled_[k], &all_gains_[k * link.rows()]}; }
  double gain(Index k, Index stream) const { return gains_[k * num_streams_ + stream]; }
  double power(Index k, Index stream) const { return powers_[k * num_streams_ + stream]; }
  Index num_streams() const { return num_streams_; }
  /// The streams with power at the last value, over all subcarriers.
  Index num_active() const { return num_active_; }

  Link link;

 private:
  /// An inverse loses this factor in accuracy, and its logarithm cancels at tiny rates.
  static constexpr double kMaxCondition = 1e6, kMinRate = 1e-2;

  double budget() const { return link.snr() * link.num_subcarriers(); }
  Split inverse(Index k) const { return squares_[k + 2]; }

  void find_modes(double snr) {
    from_inverse_ = false;
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      finder_.compute(effective_[k], snr, modes(k));
      std::copy_n(modes(k).gains, num_streams_, &gains_[k * num_streams_]);
    }
  }

  /// c for K = U diag(weight) U^H H.
  template <class Weight>
  void pull_back_modes(Split c, Weight weight) {
    set_zero(c);
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      Index used = 0;
      for (; used < num_streams_; ++used) {
        const double factor = weight(k, used);
        if (factor == 0) break;
        copy(scaled_[k].middle_rows(used, 1), weights_[1].middle_rows(used, 1), factor);
      }
      multiply<Form::kAdjoint>(modes(k).left, weights_[1].middle_rows(0, used), weights_[0]);
      link.add_pullback(k, weights_[0], c);
    }
  }

  /// inverse(k) = (H H^H + shift I)^-1 for every k. Returns the sum of their traces, or 0 if
  /// one is ill-conditioned.
  double invert_grams(double shift, LogProduct& determinant) {
    double traces = 0;
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      gram(effective_[k], transposed_, inverse(k));
      if (shift > 0) shift_diagonal(inverse(k), 1, shift, inverse(k));
      const double trace = real_trace(inverse(k));
      if (!invert_hermitian(inverse(k), squares_[1], determinant)) return 0;
      const double inverse_trace = real_trace(inverse(k));
      if (!(trace * inverse_trace < kMaxCondition)) return 0;
      traces += inverse_trace;
    }
    return traces;
  }

  /// With M = H H^H and every stream on, the water level is (P + tr M^-1) / r and the rate
  /// ln det(level M). Every stream is on exactly when level I - M^-1 is positive definite.
  bool all_streams_on() {
    LogProduct determinant, unused;
    const double traces = invert_grams(0, determinant);
    if (traces == 0) return false;
    level_ = (budget() + traces) / all_gains_.size();
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      if (traces < level_ || squared_norm(inverse(k)) < level_ * level_) continue;
      shift_diagonal(inverse(k), -1, level_, squares_[0]);
      if (!invert_hermitian(squares_[0], squares_[1], unused)) return false;
    }
    return finish_from_inverse(determinant, level_);
  }

  /// ln det(I + p M) = ln det(p (M + I / p))
  bool equal_power() {
    const double each = link.snr() / num_streams_;
    LogProduct determinant;
    return each > 1e-30 && invert_grams(1 / each, determinant) > 0 &&
           finish_from_inverse(determinant, each);
  }

  bool finish_from_inverse(LogProduct determinant, double factor) {
    for (Index i = 0; i < all_gains_.size(); ++i) determinant.multiply(factor);
    value_ = determinant.log();
    num_active_ = all_gains_.size();
    from_inverse_ = true;
    return value_ > kMinRate;
  }

  /// K = (M^-1 - M^-2 / level) H when water-filling, and (M + I / p)^-1 H at equal power.
  void gradient_from_inverse(Split c) {
    set_zero(c);
    for (Index k = 0; k < link.num_subcarriers(); ++k) {
      const Split weights = weights_[0], twice = weights_[1];
      multiply(inverse(k), effective_[k], weights);
      if (criterion_ == Criterion::kRate) {
        multiply(inverse(k), weights, twice);
        add_scaled(twice, -1 / level_, weights);
      }
      link.add_pullback(k, weights, c);
    }
  }

  ModeFinder finder_;
  SplitMatrix effective_, scaled_;
  SplitMatrix squares_;  ///< Two for scratch, then each subcarrier's U^H or inverse.
  SplitMatrix transposed_, weights_;
  RealVector all_gains_, gains_, powers_;
  Criterion criterion_ = Criterion::kRate;
  Index num_streams_ = 1, num_active_ = 0;
  bool try_inverse_ = false, from_inverse_ = false;
  double value_ = 0, level_ = 0, errors_ = 1;
};

}  // namespace rispp::detail
