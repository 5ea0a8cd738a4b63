// The utility of several users whom one transmitter serves at once, on the dual uplink.
//
// That has the downlink's rates for the same total power, and its filter at the transmitter is
// exact at every theta. So only the users' small uplink precoders B are left as variables.
#pragma once

#include <memory>
#include <optional>

#include "rispp/detail/utility/direct_uplink.hpp"
#include "rispp/detail/utility/few_streams.hpp"
#include "rispp/detail/utility/many_streams.hpp"
#include "rispp/detail/utility/receivers.hpp"

namespace rispp::detail {

/// For the channels of `CellSizes::stacked`, as given. Any scale of B stands for the full power.
class DualUplink : public Utility {
 public:
  explicit DualUplink(Receivers& receivers)
      : receivers_(receivers),
        sizes_(receivers.sizes),
        mean_(receivers.mean),
        noise_whitening_(receivers.noise_whitening),
        uplink_(make_uplink(sizes_)),
        decoupler_(sizes_.num_streams, uplink_->root_width()),
        variables_(1, UserPrecoders::length(sizes_)),
        pulls_(sizes_.all_streams(), sizes_.num_tx, sizes_.num_subcarriers),
        turn_(sizes_.num_streams, sizes_.num_streams),
        turned_(sizes_.num_streams, uplink_->root_width()),
        gains_(sizes_.num_streams),
        rates_(sizes_.num_users),
        column_(sizes_.num_streams) {
    if (!ManyStreams::suits(sizes_)) direct_.emplace(sizes_);
  }

  /// As `fit_warm_up` sets it: 0 without a warm-up.
  double warm_up_snr = 0;

  const CellSizes& sizes() const { return sizes_; }
  Receivers& receivers() const { return receivers_; }
  FairMean& mean() const { return mean_; }
  /// After a value without derivatives. With them, only its `shares` are kept up.
  Uplink& uplink() const { return *uplink_; }
  Split variables() const override { return variables_; }
  UserPrecoders precoders() const { return {variables_, sizes_}; }

  /// Each subcarrier takes over the precoders of the nearest one before.
  void resample(Index count) override {
    const Index before = std::exchange(sizes_.num_subcarriers, count);
    if (count == before) return;
    const Split row = variables_;
    const Index each = precoders().place(1, 0);
    for (Index step = 0; step < count; ++step) {
      const Index s = count > before ? count - 1 - step : step;
      const Index from = (2 * s + 1) * before / (2 * count);
      for (Index n = 0; n < each; ++n) row.set(0, s * each + n, row(0, from * each + n));
    }
    for (Index n = count * each; n < row.cols; ++n) row.set(0, n, 0);
  }

  /// Whether the optima differ in which streams are on. A fair objective needs a user's only one.
  bool chooses_streams() const {
    return sizes_.num_users > 1 &&
           !(mean_.fair() && sizes_.num_streams * sizes_.num_subcarriers == 1);
  }
  bool crowded() const { return sizes_.all_streams() > sizes_.num_tx; }
  /// The warm-up has less power, so that the streams' interference does not hide their gains.
  bool warms_up() const override { return warm_up_snr > 0; }
  void fit_warm_up(const Channels& h) {
    double total = 0;
    for (Index k = 0; k < sizes_.num_users; ++k)
      total += mean_.served(k) ? receivers_.strength(h, k) : 0;
    const double modest = kModestSnr * sizes_.num_users * sizes_.num_rx / total;
    warm_up_snr = crowded() && modest < h.units().snr ? modest : 0;
  }
  Stage last_stage() const override { return mean_.last_stage(); }

  double evaluate(const Channels& h, Stage stage, Derivatives* d) override {
    const double snr = stage == kWarmUp && warm_up_snr > 0 ? warm_up_snr : h.units().snr;
    norm_ = squared_norm(variables_);
    amplitude_ = norm_ > 0 ? std::sqrt(snr * h.count() / norm_) : 0;
    bool direct = d != nullptr;
    rates_.setZero();
    for (Index s = 0; direct && s < h.count(); ++s) direct = add_rates_directly(h, s, rates_);
    if (!direct) {
      rates_.setZero();
      for (Index s = 0; s < h.count(); ++s) add_rates_by_roots(h, s, rates_);
    }
    const double value = mean_.smooth(rates_, stage);
    if (!d) return value;
    for (Index s = 0; s < h.count(); ++s)
      direct ? direct_->derivative(s, mean_.slopes(), pulls_[s])
             : uplink_->derivative(s, mean_.slopes(), pulls_[s]);
    with_small_users(sizes_, [&](const CellSizes& sizes) RISPP_LAMBDA_INLINE {
      if (d->moving != Moving::kVariables) write_by_channels(sizes, d->by_channels);
      if (d->moving != Moving::kSurface) write_by_variables(sizes, h, d->by_variables, d->scaling);
    });
    return value;
  }

  /// Evens out the rates over their weights, which a smooth mean leaves a little apart.
  double conclude(const Channels& h) override {
    int steps = 0;
    do evaluate(h, last_stage(), nullptr);
    while (steps++ < 300 && even_out());
    return mean_.exact(rates_);
  }

  double figure(const Channels& h, double) const override {
    return mean_.as_given(rates_) / (std::log(2.0) * h.count());
  }

  /// The last value's rates, in nats and added up over the subcarriers, and its factor on B.
  const RealVector& rates() const { return rates_; }
  double amplitude() const { return amplitude_; }

  /// Adds the rates on one subcarrier, with that factor, and writes its shares.
  void add_rates(const Channels& h, Index s, RealVector& rates) {
    if (!add_rates_directly(h, s, rates)) add_rates_by_roots(h, s, rates);
  }

  /// Writes the uplink's A, whose rows are B_k^H H_k over each user's noise.
  Split stream_channels(const Channels& h, Index s, double amplitude) const {
    return stream_channels(h, s, amplitude, uplink_->streams());
  }
  Split stream_channels(const Channels& h, Index s, double amplitude, Split rows) const {
    with_small_users(sizes_, [&, channel = h[s]](const CellSizes& sizes) RISPP_LAMBDA_INLINE {
      const UserPrecoders b{variables_, sizes};
      for (Index k = 0; k < sizes.num_users; ++k)
        b.mix<Form::kPlain>(s, k, amplitude * noise_whitening_[k], sizes.antennas_of(k, channel),
                            sizes.streams_of(k, rows));
    });
    return rows;
  }

  /// Turns the last value's B_k by the eigenvectors of E_k, after which each stream can be decoded
  /// by itself. The strongest comes first.
  void decouple(Index s, Index k) {
    const Split turn = turn_;
    const UserPrecoders b = precoders();
    decoupler_.compute(uplink_->root_of(s, k), ModeFinder::kResolveAll,
                       {turn, turned_, gains_.data()});
    const Index first = k * turn.rows, last = first + turn.rows - 1;
    for (Index r = 0; r < sizes_.num_rx; ++r) {
      column_.setZero();
      for (Index i = 0; i < turn.rows; ++i)
        for (Index j = 0; j < turn.rows; ++j) column_[i] += turn(i, j) * b(s, first + j, r);
      for (Index i = 0; i < turn.rows; ++i) b.set(s, last - i, r, column_[i]);
    }
  }

 private:
  /// Of a mean antenna during the warm-up, were it to get the whole power.
  static constexpr double kModestSnr = 30;

  static std::unique_ptr<Uplink> make_uplink(const CellSizes& sizes) {
    if (ManyStreams::suits(sizes)) return std::make_unique<ManyStreams>(sizes);
    return std::make_unique<FewStreams>(sizes);
  }

  bool add_rates_directly(const Channels& h, Index s, RealVector& rates) {
    if (!direct_) return false;
    stream_channels(h, s, amplitude_, direct_->streams(s));
    return direct_->factor(s, rates, &uplink_->shares()(0, s));
  }
  void add_rates_by_roots(const Channels& h, Index s, RealVector& rates) {
    stream_channels(h, s, amplitude_);
    uplink_->factor(s, rates);
  }

  /// B_k G_k for each user, where G is the derivative by the streams' channels.
  RISPP_INLINE void write_by_channels(const CellSizes& sizes, const SplitMatrix& out) const {
    const UserPrecoders b{variables_, sizes};
    for (Index s = 0; s < sizes.num_subcarriers; ++s)
      for (Index k = 0; k < sizes.num_users; ++k)
        b.mix<Form::kAdjoint>(s, k, amplitude_ * noise_whitening_[k],
                              sizes.streams_of(k, pulls_[s]), sizes.antennas_of(k, out[s]));
  }

  /// G_k H_k^H, less the part along B, which the scaling to the power undoes.
  RISPP_INLINE void write_by_variables(const CellSizes& sizes, const Channels& h, Split slopes,
                                       Split scaling) const {
    const UserPrecoders b{variables_, sizes}, slope{slopes, sizes}, step{scaling, sizes};
    double along = 0;
    for (Index k = 0; k < sizes.num_users; ++k)
      b.for_streams_of(k, [&](Index s, Index i) RISPP_LAMBDA_INLINE {
        const Split g = pulls_[s].middle_rows(i, 1), own = sizes.antennas_of(k, h[s]);
        for (Index r = 0; r < sizes.num_rx; ++r)
          slope.set(s, i, r, amplitude_ * noise_whitening_[k] * dot(own.middle_rows(r, 1), g));
        along += b.overlap(s, i, slope);
      });
    along = norm_ > 0 ? along / norm_ : 0;

    // The slope by the logarithm of a stream's power is its own gain less a price: the power and
    // the interference that it costs the others. The larger of the two sets the curvature.
    for (Index k = 0; k < sizes.num_users; ++k)
      b.for_streams_of(k, [&](Index s, Index i) RISPP_LAMBDA_INLINE {
        const double share = uplink_->shares()(i, s), gain = mean_.slopes()[k] * share;
        const double power = b.power(s, i), price = gain - b.overlap(s, i, slope) + along * power;
        const double curvature = 2 * (1 + share) * std::max(gain, price);
        const double inverse = curvature > 1e-280 ? power / curvature : 0;
        for (Index r = 0; r < sizes.num_rx; ++r) {
          slope.set(s, i, r, slope(s, i, r) - along * b(s, i, r));
          step.set(s, i, r, {inverse, inverse});
        }
      });
    for (Index n = b.place(h.count(), 0); n < slopes.cols; ++n)
      slopes.set(0, n, 0), scaling.set(0, n, 0);
  }

  /// A Newton step on the logarithm of each user's power, towards a common level that keeps their
  /// sum. It is damped, since two users who only hear each other would swing. False once even.
  bool even_out() {
    const double least = mean_.exact(rates_);
    if (!(least > 0)) return false;
    const UserPrecoders b = precoders();
    const auto slope = [&](Index k) {
      return uplink_->shares().middleRows(k * sizes_.num_streams, sizes_.num_streams).sum();
    };
    double most = 0, cost = 0, demand = 0;
    for (Index k = 0; k < sizes_.num_users; ++k) {
      if (!mean_.served(k)) continue;
      double power = 0;
      b.for_streams_of(k, [&](Index s, Index i) { power += b.power(s, i); });
      cost += power * rates_[k] / slope(k);
      demand += power * mean_.weight(k) / slope(k);
      most = std::max(most, rates_[k] / mean_.weight(k));
    }
    if (most <= least * (1 + 1e-9)) return false;
    for (Index k = 0; k < sizes_.num_users; ++k) {
      if (!mean_.served(k)) continue;
      const double step = (mean_.weight(k) * cost / demand - rates_[k]) / slope(k);
      b.scale_user(k, std::exp(0.75 * std::clamp(step, -2.0, 2.0) / 2));
    }
    return true;
  }

  Receivers& receivers_;
  CellSizes sizes_;
  FairMean& mean_;
  const RealVector& noise_whitening_;
  std::unique_ptr<Uplink> uplink_;
  std::optional<DirectUplink> direct_;
  ModeFinder decoupler_;
  SplitMatrix variables_, pulls_, turn_, turned_;
  RealVector gains_, rates_;
  Vector column_;
  double norm_ = 0, amplitude_ = 0;
};

}  // namespace rispp::detail
