// The moves between a cell's local optima: dropping a stream, adding one, or both.
//
// A stream that is off has no gradient, and a climb seldom drops one that is on, so each set of
// streams has an optimum of its own. Each move is scored without a climb, on its subcarrier alone.
#pragma once

#include <vector>

#include "rispp/detail/kernels/shortlist.hpp"
#include "rispp/detail/utility/new_streams.hpp"

namespace rispp::detail {

class StreamExchange {
 public:
  explicit StreamExchange(DualUplink& cell)
      : cell_(cell),
        sizes_(cell.sizes()),
        mean_(cell.mean()),
        most_on_(std::min(sizes_.all_streams(), 2 * sizes_.num_tx)),
        new_(cell, most_on_),
        from_(1, cell.variables().cols),
        shares_(cell.uplink().shares()),
        slopes_(sizes_.num_users),
        others_(sizes_.num_users),
        rates_(sizes_.num_users),
        trial_(sizes_.num_users) {
    on_.reserve(sizes_.all_streams());
  }

  /// As `Utility::find_moves`. Those that gain at once are all made, and are then the only one.
  Index find(const Channels& h) {
    if (!cell_.chooses_streams() || !take_point(h)) return 0;
    moves_.clear();
    const double first = value_;
    for (Index s = 0; s < h.count(); ++s) {
      try_moves_on(h, s);
      take_gain(h);
    }
    if (mean_.fair() && cell_.crowded() && h.count() * sizes_.num_tx <= kMostTraded) try_trades(h);
    if (value_ > first) moves_.clear(), moves_.offer(value_, {});
    return moves_.size();
  }

  void make(const Channels& h, Index rank) {
    copy(from_, cell_.variables());
    cell_.evaluate(h, 0, nullptr);
    apply(h, moves_[rank]);
  }

 private:
  static constexpr Index kNone = -1;
  /// Trades grow as the square of the streams that a band can carry, and matter less on a wide one.
  static constexpr Index kMostTraded = 32;

  /// On subcarrier s, either stream may be none.
  struct Change {
    Index s = 0, drop = kNone, add = kNone;
  };
  /// In a trade, two users swap subcarriers, and each keeps its power.
  struct Move {
    Change first, second = {};
    bool is_trade() const { return second.drop != kNone; }
  };

  Index user_of(Index i) const { return i / sizes_.num_streams; }
  bool is_on(Index s, Index i) const { return shares_(i, s) > least_share_; }

  /// The first stream of a user that is served and has one to spare, or none.
  Index spare_stream(Index s, Index k) const {
    for (Index i = k * sizes_.num_streams; mean_.served(k) && user_of(i) == k; ++i)
      if (!is_on(s, i)) return i;
    return kNone;
  }

  /// Returns false if nothing is received.
  bool take_point(const Channels& h) {
    value_ = cell_.evaluate(h, 0, nullptr);
    if (!(value_ > 1e-100)) return false;
    const auto shares = cell_.uplink().shares().leftCols(h.count());
    least_share_ = 0.05 * shares.maxCoeff();
    if (sizes_.num_streams > 1) {
      for (Index s = 0; s < h.count(); ++s)
        for (Index k = 0; k < sizes_.num_users; ++k)
          if (shares.col(s).segment(k * sizes_.num_streams, sizes_.num_streams).sum() >
              least_share_)
            cell_.decouple(s, k);
      value_ = cell_.evaluate(h, 0, nullptr);
    }
    shares_.leftCols(h.count()) = shares;
    slopes_ = mean_.slopes();
    rates_ = cell_.rates();
    is_strong_ = h.is_strong();
    copy(cell_.variables(), from_);
    return true;
  }

  /// The strongest, if they are too many.
  void list_streams_on(Index s) {
    on_.clear();
    for (Index i = 0; i < sizes_.all_streams(); ++i)
      if (is_on(s, i)) on_.push_back(i);
    if (static_cast<Index>(on_.size()) <= most_on_) return;
    std::sort(on_.begin(), on_.end(),
              [&](Index i, Index j) { return shares_(i, s) > shares_(j, s); });
    on_.resize(most_on_);
  }

  /// Sets `others_` to the rates on all other subcarriers than these.
  void set_aside(const Channels& h, Index s, Index t = kNone) {
    if (h.count() == 1) return void(others_.setZero());
    trial_.setZero();
    cell_.add_rates(h, s, trial_);
    if (t != kNone) cell_.add_rates(h, t, trial_);
    others_ = (rates_ - trial_).cwiseMax(0);
  }

  void try_moves_on(const Channels& h, Index s) {
    set_aside(h, s);
    list_streams_on(s);
    const auto count = static_cast<Index>(on_.size());
    Shortlist<Index, 8> drops;
    for (Index n = 0; n < count; ++n) drops.offer(count > 1 ? score(h, {{s, on_[n]}}) : 0, on_[n]);
    if (count < sizes_.num_tx) try_adds(h, s, kNone);
    for (Index rank = 0; rank < drops.size(); ++rank) try_adds(h, s, drops[rank]);
  }

  /// The few that would carry most in place of `drop`.
  void try_adds(const Channels& h, Index s, Index drop) {
    Shortlist<Index, 3> adds;
    const double power = power_on(s) / (on_.size() + (drop == kNone));
    bool prepared = false;
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Index add = spare_stream(s, k);
      if (add == kNone) continue;
      if (!std::exchange(prepared, true)) new_.set_beside(h, s, on_, drop);
      adds.offer(slopes_[k] * std::log1p(power * new_.gain(h[s], k)), add);
    }
    for (Index rank = 0; rank < adds.size(); ++rank) score(h, {{s, drop, adds[rank]}});
  }

  /// Single moves cure a user who is stuck on one subcarrier, but not a poor pairing of users.
  void try_trades(const Channels& h) {
    for (Index s = 0; s < h.count(); ++s)
      for (Index t = 0; t < s; ++t) {
        set_aside(h, s, t);
        for (Index i = 0; i < sizes_.all_streams(); ++i)
          for (Index j = 0; is_on(s, i) && j < sizes_.all_streams(); ++j) {
            if (!is_on(t, j) || user_of(i) == user_of(j)) continue;
            const Move move{{s, i, spare_stream(s, user_of(j))},
                            {t, j, spare_stream(t, user_of(i))}};
            if (move.first.add != kNone && move.second.add != kNone) score(h, move);
          }
      }
  }

  /// The value after a move. It leaves the rates in `trial_`, and the variables changed.
  double value_after(const Channels& h, const Move& move) {
    apply(h, move);
    trial_ = others_;
    cell_.add_rates(h, move.first.s, trial_);
    if (move.is_trade()) cell_.add_rates(h, move.second.s, trial_);
    return mean_.smooth(trial_, 0);
  }

  /// The value after a move. It is worth a climb if the rest make up for half of what it drops, or
  /// if a stream that is only added costs them little more than it carries.
  double score(const Channels& h, const Move& move) {
    const double value = value_after(h, move);
    const UserPrecoders from{from_, sizes_};
    const auto [s, drop, add] = move.first;
    cell_.precoders().take_subcarrier(s, from);
    cell_.precoders().take_subcarrier(move.second.s, from);
    const double slack = drop != kNone ? worth(drop, shares_(drop, s)) / 2
                                       : worth(add, cell_.uplink().shares()(add, s)) / 5;
    // At a low SNR it is cheap to add a stream or to aim one anew, and a climb undoes either. Those
    // moves would crowd out the drops, which let the surface serve fewer streams better.
    const bool is_slight = add != kNone && (drop == kNone || user_of(drop) == user_of(add));
    if (is_slight && value <= value_ && !mean_.fair() && !is_strong_) return value;
    if (value > 0 && value_ - value < slack) moves_.offer(value, move);
    return value;
  }

  /// Of the rate of stream i, where it has this share.
  double worth(Index i, double share) const {
    return -slopes_[user_of(i)] * std::log1p(-std::min(share, 1 - 1e-16));
  }

  /// Makes the best move so far, if it gains as it is.
  void take_gain(const Channels& h) {
    if (h.count() == 1 || moves_.size() == 0 ||
        !(moves_.score(0) > value_ * (1 + 1e-4 / h.count())))
      return;
    value_ = value_after(h, moves_[0]);
    rates_ = trial_;
    const Index s = moves_[0].first.s;
    shares_.col(s) = cell_.uplink().shares().col(s);
    UserPrecoders{from_, sizes_}.take_subcarrier(s, cell_.precoders());
    moves_.clear();
  }

  double power_on(Index s) const {
    double power = 0;
    for (const Index i : on_) power += cell_.precoders().power(s, i);
    return power;
  }

  void apply(const Channels& h, const Move& move) {
    const UserPrecoders b = cell_.precoders();
    const Index s = move.first.s, drop = move.first.drop, add = move.first.add;
    if (move.is_trade()) {
      const double power = b.power(s, drop);
      replace(h, move.first, b.power(move.second.s, move.second.drop));
      return replace(h, move.second, power);
    }
    if (drop == kNone && add == kNone) return;
    // The subcarrier's power goes to its new streams in proportion to their users' slopes.
    list_streams_on(s);
    const double whole = on_.empty() ? squared_norm(from_) / h.count() : power_on(s);
    replace(h, move.first, whole);
    const auto for_new_streams = [&](auto&& body) {
      for (const Index i : on_)
        if (i != drop) body(i);
      if (add != kNone) body(add);
    };
    double slopes = 0;
    for_new_streams([&](Index i) { slopes += slopes_[user_of(i)]; });
    for_new_streams([&](Index i) {
      if (slopes > 0 && b.power(s, i) > 0)
        b.scale(s, i, std::sqrt(whole * (slopes_[user_of(i)] / slopes)) / std::sqrt(b.power(s, i)));
    });
  }

  /// A fair objective may want a dropped stream back, so there it keeps a trace of power.
  void replace(const Channels& h, const Change& change, double power) {
    const auto [s, drop, add] = change;
    if (add != kNone) {
      if (sizes_.num_rx > 1) {
        list_streams_on(s);
        new_.set_beside(h, s, on_, drop != kNone && user_of(drop) != user_of(add) ? drop : kNone);
      }
      new_.aim(h[s], s, add, power);
    }
    if (drop != kNone) cell_.precoders().scale(s, drop, mean_.fair() ? 0.01 : 0);
  }

  DualUplink& cell_;
  const CellSizes& sizes_;
  FairMean& mean_;
  Index most_on_;
  NewStreams new_;
  /// The point from which the moves start: its variables, shares, slopes, rates and value.
  SplitMatrix from_;
  Eigen::MatrixXd shares_;
  RealVector slopes_, others_, rates_, trial_;
  double value_ = 0, least_share_ = 0;
  bool is_strong_ = false;
  std::vector<Index> on_;
  Shortlist<Move, 2> moves_;
};

}  // namespace rispp::detail
