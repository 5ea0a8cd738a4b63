// The utility of a cell: the dual uplink, and from its variables to downlink precoders with at
// least its rates.
#pragma once

#include "rispp/detail/utility/downlink_powers.hpp"
#include "rispp/detail/utility/dual_uplink.hpp"

namespace rispp::detail {

class Cell final : public DualUplink {
 public:
  explicit Cell(Receivers& receivers)
      : DualUplink(receivers),
        sizes_(receivers.sizes),
        count_(sizes_.all_streams()),
        finder_(sizes_.num_streams, uplink().root_width()),
        turn_(sizes_.num_streams, sizes_.num_streams),
        turned_(sizes_.num_streams, uplink().root_width()),
        filters_(count_, sizes_.num_tx),
        saved_(1, variables().cols),
        gains_(sizes_.num_streams),
        column_(sizes_.num_streams),
        powers_(count_) {}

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

  /// Turns B_k by the eigenvectors of E_k, after which each stream can be decoded by itself.
  void decouple(Index s, Index k) {
    const Split turn = turn_;
    const UserPrecoders b = precoders();
    finder_.compute(uplink().root_of(s, k), ModeFinder::kResolveAll,
                    {turn, turned_, gains_.data()});
    const Index first = k * turn.rows, last = first + turn.rows - 1;
    for (Index r = 0; r < sizes_.num_rx; ++r) {
      column_.setZero();
      for (Index i = 0; i < turn.rows; ++i)
        for (Index j = 0; j < turn.rows; ++j) column_[i] += turn(i, j) * b(s, first + j, r);
      for (Index i = 0; i < turn.rows; ++i) b.set(s, last - i, r, column_[i]);
    }
  }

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
  ModeFinder finder_;
  SplitMatrix turn_, turned_, filters_, saved_;
  RealVector gains_;
  Vector column_;
  DownlinkPowers powers_;
};

}  // namespace rispp::detail
