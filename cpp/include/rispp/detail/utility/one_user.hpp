// The rate or MSE of one user's channels, with the transceiver solved exactly.
#pragma once

#include <utility>

#include "rispp/detail/kernels/modes.hpp"
#include "rispp/detail/utility/inverse_rate.hpp"
#include "rispp/detail/utility/receivers.hpp"
#include "rispp/detail/utility/smoothed_rate.hpp"
#include "rispp/detail/utility/water_level.hpp"

namespace rispp::detail {

/// What is maximised, for modes of gain g_i with power p_i. Each is at least 0.
enum class Criterion {
  kRate,        ///< sum ln(1 + p_i g_i), water-filled
  kMse,         ///< -ln(mean 1 / (1 + p_i g_i)), with the best powers
  kEqualPower,  ///< The rate with the same power on every stream
};

/// It decomposes a tall H as H^H, which has the same gains and a smaller Gram matrix.
class OneUser : public Utility {
 public:
  explicit OneUser(const Receivers& receivers) : OneUser(receivers.sizes, receivers.objective) {}
  OneUser(const CellSizes& sizes, Objective objective)
      : rows_(std::min(sizes.num_rx, sizes.num_tx)),
        cols_(std::max(sizes.num_rx, sizes.num_tx)),
        tall_(sizes.num_rx > sizes.num_tx),
        objective_(objective),
        most_streams_(sizes.num_streams),
        finder_(rows_, cols_),
        smoothed_(rows_, cols_),
        inverse_(rows_, cols_, sizes.num_subcarriers),
        scaled_(rows_, cols_, sizes.num_subcarriers),
        adjoints_(rows_, cols_, tall_ ? sizes.num_subcarriers + 1 : 0),
        left_(rows_, rows_, sizes.num_subcarriers),
        scratch_(rows_, cols_),
        all_gains_(rows_ * sizes.num_subcarriers),
        gains_(all_gains_.size()),
        powers_(all_gains_.size()) {}

  double evaluate(const Channels& h, Stage stage, Derivatives* d) override {
    if (d && stage == kSmoothed) return offset_ + smoothed_.evaluate(h, pole_, d->by_channels);
    const double result = value(h, stage, d && d->may_lag);
    if (d) differentiate(h, d->by_channels, 0);
    return result;
  }

  /// In bit/s/Hz per subcarrier, or the NMSE.
  double figure(const Channels& h, double value) const override {
    if (objective_ == Objective::kMse) return std::exp(-value);
    return value / (std::log(2.0) * h.count());
  }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    write_transceiver(h, design);
    design.utility = design.rates[0] = design.rate;
    differentiate(h, d.by_channels, 0);
  }

  /// Writes precoder = V sqrt(p) and the MMSE combiner U sqrt(p) s / (1 + p s^2) from place `first`
  /// on, with their rate and NMSE. Returns the value.
  double write_transceiver(const Channels& h, Design& design, Index first = 0) {
    const double value = value_from_modes(h, 0);
    double rate = 0, errors = 0;
    for (Index k = 0; k < h.count(); ++k)
      for (Index i = 0; i < num_streams_; ++i) {
        rate += std::log1p(power(k, i) * gain(k, i));
        errors += 1 / (1 + power(k, i) * gain(k, i));
        write_stream(h.units(), k, i, design.precoders[first + k], design.combiners[first + k]);
      }
    design.rate = rate / (std::log(2.0) * h.count());
    design.nmse = errors / (num_streams_ * h.count());
    return value;
  }

  void reset() override { stage_ = kNoStage; }

  /// A few iterations at equal power let a weak stream grow before water-filling can drop it.
  bool warms_up() const override { return true; }
  /// The warm-up on only that many streams.
  Stage equal_power_on(Index streams) const {
    return kWarmUp - static_cast<Stage>(most_streams_ - streams);
  }

  // Each of these returns a quicker stand-in for a start from these channels, or else the usual
  // stage. The stand-in holds until the next call.

  Stage quick_warm_up(const Channels& h, Index streams) {
    pole_ = rows_ / h.units().snr, offset_ = 0;
    return streams == rows_ && smoothed_.suits(h, pole_) ? kSmoothed : equal_power_on(streams);
  }
  /// For stage 0, where some modes are off and more than `few` on.
  Stage quick_rate(const Channels& h, Index few) {
    if (objective_ != Objective::kRate || quick_warm_up(h, most_streams_) != kSmoothed) return 0;
    value(h, 0);
    if (from_inverse_ || num_active_ <= few * h.count()) return 0;
    pole_ = SmoothedRate::pole_for(water_level(h)), offset_ = budget(h) / water_level(h);
    return kSmoothed;
  }

  /// The two halves of `evaluate`, for a utility that is made of several of these.
  double value(const Channels& h, Stage stage, bool may_lag = false) {
    select(stage);
    const auto wide = [&](Index k) { return make_wide(h, k); };
    from_inverse_ = criterion_ == Criterion::kRate
                        ? inverse_.water_fill(h.count(), wide, budget(h), may_lag)
                        : inverse_.equal_power(h.count(), wide, h.units().snr / num_streams_);
    if (!from_inverse_) return value_from_modes(h, stage);
    num_active_ = inverse_.num_active();
    return inverse_.value();
  }
  /// Subcarrier k's derivative goes to out[first + k]. Only this call learns whether an inverse
  /// pays, so that values taken on the side do not change a climb.
  void differentiate(const Channels& h, const SplitMatrix& out, Index first) {
    for (Index k = 0; k < h.count(); ++k)
      from_inverse_ ? derivative_from_inverse(h, k, out[first + k])
                    : derivative_from_modes(k, out[first + k]);
    if (from_inverse_) return;
    if (criterion_ != Criterion::kRate || num_streams_ < rows_) return inverse_.reset(false);
    inverse_.prepare(h.count(), [&](Index k) { return modes(k); }, water_level(h));
  }

  /// The value, after which `modes`, `gain` and `power` describe it.
  double value_from_modes(const Channels& h, Stage stage) {
    select(stage);
    find_modes(h, budget(h));
    const Index count = num_streams_ * h.count();
    num_active_ = count;
    if (criterion_ == Criterion::kEqualPower) {
      powers_.head(count).setConstant(h.units().snr / num_streams_);
    } else {
      const Objective objective =
          criterion_ == Criterion::kMse ? Objective::kMse : Objective::kRate;
      num_active_ = fill_modes(gains_.head(count), budget(h), objective, powers_.head(count));
    }
    const auto snrs = powers_.head(count).array() * gains_.head(count).array();
    if (criterion_ == Criterion::kMse) {
      errors_ = (1 + snrs).inverse().sum();
      return std::log1p((snrs / (1 + snrs)).sum() / errors_);
    }
    double rate = 0;
    for (Index i = 0; i < count; ++i) rate += std::log1p(snrs[i]);
    return rate;
  }

  /// U V^H over that many streams of each subcarrier: the direction that strengthens all alike.
  void alignment(const Channels& h, Index streams, const SplitMatrix& out) {
    select(equal_power_on(streams));
    find_modes(h, 0);
    for (Index k = 0; k < h.count(); ++k)
      weigh_modes(k, out[k], [&](Index i) {
        return gain(k, i) > 1e-12 * gain(k, 0) ? 1 / std::sqrt(gain(k, i)) : 0;
      });
  }

  Modes modes(Index k) { return {left_[k], scaled_[k], &all_gains_[k * rows_]}; }
  double gain(Index k, Index stream) const { return gains_[k * num_streams_ + stream]; }
  double power(Index k, Index stream) const { return powers_[k * num_streams_ + stream]; }
  /// A design with room for the transceivers of so many subcarriers.
  Design sized_design(Index count) const {
    Design design;
    design.precoders.assign(count, Matrix::Zero(tall_ ? rows_ : cols_, most_streams_));
    design.combiners.assign(count, Matrix::Zero(tall_ ? cols_ : rows_, most_streams_));
    return design;
  }
  Objective objective() const { return objective_; }
  /// The streams of a design. A warm-up may have fewer.
  Index num_streams() const { return most_streams_; }
  /// The streams with power at the last value, over all subcarriers.
  Index num_active() const { return num_active_; }

 private:
  static constexpr Stage kSmoothed = 1, kNoStage = std::numeric_limits<Stage>::max();

  static double budget(const Channels& h) { return h.units().snr * h.count(); }
  /// After a rate from the modes. It is 0 if none is on.
  double water_level(const Channels& h) const {
    Index strongest = 0;
    const double most = powers_.head(num_streams_ * h.count()).maxCoeff(&strongest);
    return most > 0 ? most + 1 / gains_[strongest] : 0;
  }
  Split wide_output(Split out) const { return tall_ ? adjoints_[0] : out; }
  Split make_wide(const Channels& h, Index k) {
    if (!tall_) return h[k];
    adjoint(h[k], adjoints_[k + 1]);
    return adjoints_[k + 1];
  }

  void select(Stage stage) {
    if (std::exchange(stage_, stage) == stage) return;
    const Criterion own = objective_ == Objective::kRate ? Criterion::kRate : Criterion::kMse;
    criterion_ = stage < 0 ? Criterion::kEqualPower : own;
    num_streams_ = most_streams_ - std::max(kWarmUp - stage, 0);
    inverse_.reset(criterion_ != Criterion::kMse && num_streams_ == rows_);
  }

  void write_stream(const Units& units, Index k, Index i, Matrix& precoder, Matrix& combiner) {
    const double snr = power(k, i) * gain(k, i);
    if (!(snr > 0)) {
      precoder.col(i).setZero();
      combiner.col(i).setZero();
      return;
    }
    const double send = std::sqrt(power(k, i) / units.snr) * std::sqrt(units.power);
    const double take = std::sqrt(snr) / (1 + snr) / std::sqrt(units.noise);
    const Split left = modes(k).left.middle_rows(i, 1), right = modes(k).scaled.middle_rows(i, 1);
    const double norm = std::sqrt(squared_norm(right));
    // H^H has H's singular vectors, swapped.
    (tall_ ? precoder : combiner).col(i) = (tall_ ? send : take) * as_matrix(left).adjoint();
    (tall_ ? combiner : precoder).col(i) =
        ((tall_ ? take : send) / norm) * as_matrix(right).adjoint();
  }

  /// Finds each subcarrier's modes, as accurately as they matter at this SNR.
  void find_modes(const Channels& h, double snr) {
    from_inverse_ = false;
    for (Index k = 0; k < h.count(); ++k) {
      finder_.compute(make_wide(h, k), snr, modes(k));
      std::copy_n(modes(k).gains, num_streams_, &gains_[k * num_streams_]);
    }
  }

  /// K = U diag(p s / (1 + p s^2)) V^H, with the square of that denominator for the MSE.
  void derivative_from_modes(Index k, Split out) {
    weigh_modes(k, out, [&](Index i) {
      const double error = 1 / (1 + power(k, i) * gain(k, i));
      return power(k, i) * error * (criterion_ == Criterion::kMse ? error / errors_ : 1);
    });
  }

  /// out = U diag(weight) U^H H
  template <class Weight>
  void weigh_modes(Index k, Split out, Weight weight) {
    const Split weighted = scratch_;
    Index used = 0;
    for (; used < num_streams_; ++used) {
      const double factor = weight(used);
      if (factor == 0) break;
      copy(scaled_[k].middle_rows(used, 1), weighted.middle_rows(used, 1), factor);
    }
    multiply<Form::kAdjoint>(modes(k).left, weighted.middle_rows(0, used), wide_output(out));
    if (tall_) adjoint(adjoints_[0], out);
  }

  void derivative_from_inverse(const Channels& h, Index k, Split out) const {
    inverse_.derivative(k, tall_ ? adjoints_[k + 1] : h[k], wide_output(out));
    if (tall_) adjoint(adjoints_[0], out);
  }

  Index rows_, cols_;
  bool tall_;
  Objective objective_;
  Index most_streams_;
  ModeFinder finder_;
  SmoothedRate smoothed_;
  Complex pole_;  ///< With `offset_`, of the stand-in.
  double offset_ = 0;
  InverseRate inverse_;
  SplitMatrix scaled_;
  SplitMatrix adjoints_;  ///< If tall: one for a derivative, then each subcarrier's H^H.
  SplitMatrix left_, scratch_;
  RealVector all_gains_, gains_, powers_;
  Stage stage_ = kNoStage;
  Criterion criterion_ = Criterion::kRate;
  Index num_streams_ = 1, num_active_ = 0;
  bool from_inverse_ = false;
  double errors_ = 1;
};

}  // namespace rispp::detail
