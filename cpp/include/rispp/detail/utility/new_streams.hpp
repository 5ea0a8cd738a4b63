// What each user of a cell could send on one subcarrier, beside the streams that are on.
#pragma once

#include "rispp/detail/utility/dual_uplink.hpp"

namespace rispp::detail {

/// With J = I + A^H A for those streams, a new stream b^H H_k has the SINR b^H H_k J^-1 H_k^H b.
class NewStreams {
 public:
  /// At most `capacity` streams count.
  NewStreams(DualUplink& cell, Index capacity)
      : cell_(cell),
        sizes_(cell.sizes()),
        finder_(sizes_.num_rx, sizes_.num_tx),
        whitened_(capacity, sizes_.num_tx),
        root_(capacity, capacity),
        overlaps_(sizes_.num_rx, capacity),
        adjoint_(sizes_.num_tx, capacity),
        left_(sizes_.num_rx, sizes_.num_rx),
        rest_(sizes_.num_rx, sizes_.num_tx, 2),
        gains_(sizes_.num_rx) {}

  /// Takes the streams of subcarrier s in `on`, but for one, which may be none.
  void set_beside(const Channels& h, Index s, const std::vector<Index>& on, Index except) {
    const Split all = cell_.stream_channels(h, s, cell_.amplitude());
    count_ = 0;
    for (const Index i : on)
      if (i != except) copy(all.middle_rows(i, 1), whitened_[0].middle_rows(count_++, 1));
    whiten(whitened(), root_[0].corner(count_, count_), [](double) {});
    adjoint(whitened(), adjoint_[0].corner(sizes_.num_tx, count_));
  }

  /// tr(H_k J^-1 H_k^H) over the user's noise, for a B of unit power.
  double gain(Split channel, Index k) {
    const double factor = cell_.amplitude() * cell_.receivers().noise_whitening[k];
    const Split own = sizes_.antennas_of(k, channel);
    return factor * factor * std::max(squared_norm(own) - squared_norm(overlaps_with(own)), 0.0);
  }

  /// Gives stream i this power, and about the direction with the highest SINR.
  void aim(Split channel, Index s, Index i, double power) {
    const UserPrecoders b = cell_.precoders();
    if (sizes_.num_rx == 1) return b.set(s, i, 0, std::sqrt(power));
    const Split own = sizes_.antennas_of(i / sizes_.num_streams, channel), left = left_;
    multiply(overlaps_with(own), whitened(), rest_);
    add_scaled(own, -1, rest_);
    finder_.compute(rest_, 0, {left, rest_[1], gains_.data()});
    for (Index r = 0; r < left.cols; ++r) b.set(s, i, r, std::sqrt(power) * left(0, r));
  }

 private:
  /// The rows W with J^-1 = I - W^H W.
  Split whitened() const { return whitened_[0].middle_rows(0, count_); }

  Split overlaps_with(Split own) {
    const Split overlaps = overlaps_[0].corner(own.rows, count_);
    multiply(own, adjoint_[0].corner(sizes_.num_tx, count_), overlaps);
    return overlaps;
  }

  DualUplink& cell_;
  const CellSizes& sizes_;
  ModeFinder finder_;
  SplitMatrix whitened_, root_, overlaps_, adjoint_, left_, rest_;
  RealVector gains_;
  Index count_ = 0;
};

}  // namespace rispp::detail
