// Where a climb of a cell's uplink precoders B starts.
#pragma once

#include "rispp/detail/utility/dual_uplink.hpp"
#include "rispp/detail/utility/stream_choice.hpp"

namespace rispp::detail {

class UplinkStarts {
 public:
  explicit UplinkStarts(DualUplink& cell)
      : cell_(cell),
        sizes_(cell.sizes()),
        mean_(cell.mean()),
        choice_(sizes_),
        finder_(sizes_.num_rx, sizes_.num_tx),
        left_(sizes_.num_rx, sizes_.num_rx),
        scaled_(sizes_.num_rx, sizes_.num_tx),
        gains_(sizes_.num_rx),
        rates_(sizes_.num_users) {}

  /// About equal power on each user's leading modes. Equal users would be at a saddle.
  void evenly(const Channels& h) {
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const double size = mean_.served(k) ? 1 + 0.002 * (k * 7 % 19) + 1e-4 * k : 0;
      for (Index s = 0; s < h.count(); ++s) aim(h, s, k, size);
    }
    cell_.fit_warm_up(h);
  }

  /// Only as many streams as the antennas can keep apart.
  void greedily(const Channels& h) {
    evenly(h);
    const auto channels_of = [&](Index s) { return cell_.stream_channels(h, s, 1); };
    choice_(mean_, h.units().snr, channels_of, cell_.precoders());
  }

  /// Random shares of the power, and random mixtures of each user's modes.
  void at_random(const Channels& h, Random& random) {
    evenly(h);
    const UserPrecoders b = cell_.precoders();
    for (Index k = 0; k < sizes_.num_users; ++k)
      b.for_streams_of(k, [&](Index s, Index i) {
        const double size = mean_.served(k) ? std::norm(random.gaussian()) : 0;
        for (Index r = 0; r < sizes_.num_rx; ++r)
          b.set(s, i, r, size * (b(s, i, r) + random.gaussian() / 2.0));
      });
  }

  /// At a KKT point B_k B_k^H is the user's slope times the U^H U of its downlink filter. Returns
  /// the value of these precoders at the full power.
  double from_downlink(const Channels& h, const Precoders& given) {
    evenly(h);
    Receivers& receivers = cell_.receivers();
    const double power = receivers.power_of(given);
    if (!(power > 0)) return 0;
    const UserPrecoders b = cell_.precoders();
    rates_.setZero();
    for (Index s = 0; s < h.count(); ++s) {
      receivers.receive(h, s, given, power);
      rates_ += receivers.filters.rates;
      const Split filters = receivers.filters.filters;
      for (Index i = 0; i < filters.rows; ++i)
        for (Index r = 0; r < filters.cols; ++r) b.set(s, i, r, filters(i, r));
    }
    mean_.smooth(rates_, 0);
    for (Index k = 0; k < sizes_.num_users; ++k) b.scale_user(k, std::sqrt(mean_.slopes()[k]));
    const double size = largest_part(b.row);
    size > 1e-100 ? copy(b.row, b.row, 1 / size) : evenly(h);
    return mean_.exact(rates_);
  }

 private:
  void aim(const Channels& h, Index s, Index k, double size) {
    const Split left = left_;
    const UserPrecoders b = cell_.precoders();
    if (left.rows == 1) return b.set(s, k, 0, size);
    finder_.compute(sizes_.antennas_of(k, h[s]), 0, {left, scaled_, gains_.data()});
    for (Index i = 0; i < sizes_.num_streams; ++i)
      for (Index r = 0; r < left.cols; ++r)
        b.set(s, k * sizes_.num_streams + i, r, size * left(i, r));
  }

  DualUplink& cell_;
  const CellSizes& sizes_;
  FairMean& mean_;
  StreamChoice choice_;
  ModeFinder finder_;
  SplitMatrix left_, scaled_;
  RealVector gains_, rates_;
};

}  // namespace rispp::detail
