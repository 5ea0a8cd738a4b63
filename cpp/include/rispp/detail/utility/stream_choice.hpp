// Choosing which streams to start with, where there are more than antennas.
//
// With all of them on, a climb at high SNR often ends with fewer streams than it could carry.
#pragma once

#include "rispp/detail/kernels/orthonormal_rows.hpp"
#include "rispp/detail/utility/fairness.hpp"
#include "rispp/detail/utility/user_precoders.hpp"

namespace rispp::detail {

/// Greedy, by what is left of each stream's channel beside those already chosen. For a fair
/// objective it favours the users who have earned least so far, over all subcarriers.
class StreamChoice {
 public:
  explicit StreamChoice(const CellSizes& sizes)
      : sizes_(sizes),
        earned_(sizes.num_users),
        spare_(sizes.all_streams(), sizes.num_subcarriers) {}

  /// Fades out the other streams of `b`. channels_of(s) gives a row for each, which is spoilt.
  template <class ChannelsOf>
  void operator()(const FairMean& mean, double snr, ChannelsOf&& channels_of, UserPrecoders b) {
    earned_.setZero();
    for (Index s = 0; s < b.sizes.num_subcarriers; ++s) choose(mean, snr, s, channels_of(s));
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const bool owed = mean.fair() && earned_[k] == 0;
      b.for_streams_of(k, [&](Index s, Index i) {
        if (spare_(i, s) == 0 || (owed && i == k * sizes_.num_streams)) return;
        // Well below the noise, but not zero, from which it could never grow.
        b.scale(s, i, 0.03 / std::sqrt(1 + snr / sizes_.num_tx * spare_(i, s)));
      });
    }
  }

 private:
  /// A stream is worth a start with this SNR after zero-forcing.
  static constexpr double kLeastSnr = 0.2;

  void choose(const FairMean& mean, double snr, Index s, Split rows) {
    const auto gain = [=](Index i) { return squared_norm(rows.middle_rows(i, 1)); };
    for (Index i = 0; i < rows.rows; ++i) spare_(i, s) = gain(i);
    for (Index count = 1; count <= rows.cols; ++count) {
      Index best = -1;
      double most = 0;
      for (Index i = 0; i < rows.rows; ++i) {
        const Index k = i / sizes_.num_streams;
        const double received = spare_(i, s) > 0 ? snr / count * gain(i) : 0;
        if (count > 1 && received < kLeastSnr) continue;
        const double worth = mean.urgency(k, earned_[k] + 1e-9) * std::log1p(received);
        best = worth > most ? i : best;
        most = std::max(worth, most);
      }
      if (best < 0) return;
      const double left = gain(best);
      earned_[best / sizes_.num_streams] += std::log1p(snr / count * left);
      spare_(best, s) = 0;
      for (Index i = 0; i < rows.rows; ++i) {
        if (spare_(i, s) == 0) continue;
        const Complex along = dot(rows.middle_rows(best, 1), rows.middle_rows(i, 1)) / left;
        subtract_row(rows, best, i, rows.cols, ComplexPack::all(along));
      }
    }
  }

  CellSizes sizes_;
  RealVector earned_;
  Eigen::MatrixXd spare_;  ///< The whole gain of each stream that is not chosen, and else 0.
};

}  // namespace rispp::detail
