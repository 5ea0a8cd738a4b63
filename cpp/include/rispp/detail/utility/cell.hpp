// The utility of a cell: the dual uplink with its starts and moves, and from its variables to
// downlink precoders with at least its rates.
#pragma once

#include "rispp/detail/utility/downlink_powers.hpp"
#include "rispp/detail/utility/stream_exchange.hpp"
#include "rispp/detail/utility/uplink_starts.hpp"

namespace rispp::detail {

class Cell final : public DualUplink {
 public:
  explicit Cell(Receivers& receivers)
      : DualUplink(receivers),
        sizes_(receivers.sizes),
        count_(sizes_.all_streams()),
        starts_(*this),
        exchange_(*this),
        filters_(count_, sizes_.num_tx),
        saved_(1, variables().cols),
        powers_(count_) {}

  /// Whether `try_further_start` also draws some, for a caller who does not vary the problem
  /// itself.
  bool draws_starts = true;

  UplinkStarts& starts() { return starts_; }
  void begin(const Channels& h) override { starts_.evenly(h); }
  void begin_at_random(const Channels& h, Random& random) override { starts_.at_random(h, random); }
  double begin_from(const Channels& h, const Precoders& given) override {
    return starts_.from_downlink(h, given);
  }

  /// In a crowded cell at a high SNR, the best streams are often two moves from the greedy ones.
  bool try_further_start(const Channels& h, int number) override {
    if (number == 1) return starts_.greedily(h), true;
    if (number > 3 || !draws_starts || !warms_up() || !chooses_streams() || h.count() > 1)
      return false;
    Random random(number - 1);
    starts_.at_random(h, random);
    return true;
  }

  Index find_moves(const Channels& h) override { return exchange_.find(h); }
  void make_move(const Channels& h, Index rank) override { exchange_.make(h, rank); }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    value(h);
    for (Index s = 0; sizes_.num_streams > 1 && s < h.count(); ++s)
      for (Index k = 0; k < sizes_.num_users; ++k) decouple(s, k);
    drop_idle_streams(h);
    if (last_stage() > 0) conclude(h);

    double total = 0;
    for (Index s = 0; s < h.count(); ++s) {
      const Split filters = filters_;
      uplink().filters(s, filters);
      const RealVector& powers = powers_.solve(uplink(), s, filters, [&](Index i) {
        return precoders().power(s, i) * amplitude() * amplitude();
      });
      for (Index i = 0; i < count_; ++i) {
        auto beam =
            design.precoders[i / sizes_.num_streams * h.count() + s].col(i % sizes_.num_streams);
        for (Index j = 0; j < beam.size(); ++j)
          beam[j] = std::sqrt(powers[i]) * std::conj(filters(i, j));
        total += beam.squaredNorm();
      }
    }
    const double factor = total > 0 ? std::sqrt(h.count() / total) * std::sqrt(h.units().power) : 0;
    for (Matrix& precoder : design.precoders) precoder *= factor;
    receivers().score(h, design);
    evaluate(h, last_stage(), &d);
  }

 private:
  double value(const Channels& h) { return evaluate(h, last_stage(), nullptr); }

  /// A climb only fades out the streams that do not pay. This ends them, unless that loses.
  void drop_idle_streams(const Channels& h) {
    const double before = value(h), idle = 1e-4 / h.count();
    copy(variables(), saved_);
    for (Index s = 0; s < h.count(); ++s)
      for (Index i = 0; i < count_; ++i) {
        const Index k = i / sizes_.num_streams;
        const double share = uplink().shares()(i, s);
        const double whole = mean().fair() ? rates()[k] : before / mean().weight(k);
        if (share < std::min(idle * whole, 0.01)) precoders().scale(s, i, 0);
      }
    if (value(h) >= before * (1 - 1e-12)) return;
    copy(saved_, variables());
    value(h);
  }

  CellSizes sizes_;
  Index count_;
  UplinkStarts starts_;
  StreamExchange exchange_;
  SplitMatrix filters_, saved_;
  DownlinkPowers powers_;
};

}  // namespace rispp::detail
