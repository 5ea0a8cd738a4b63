// What each user of a cell receives from given precoders on one subcarrier, and its derivatives.
#pragma once

#include "rispp/detail/kernels/orthonormal_rows.hpp"
#include "rispp/detail/utility/user_precoders.hpp"
#include "rispp/detail/utility/utility.hpp"

namespace rispp::detail {

/// User k hears its own streams S = H_k W_k over the covariance J of its noise, any amplifiers'
/// noise and the others' streams. Its rate is ln det(I + Z^H Z) with Z = J^-1/2 S.
///
/// W has the streams of all users side by side. The transmit power and each user's noise are 1.
class MmseFilters {
 public:
  const CellSizes sizes;
  /// For each user, the root of the channels' noise over its own: at most 1.
  RealVector noise_whitening;
  /// In nats, and each stream's SINR with those before it known.
  RealVector rates, snrs;
  SplitMatrix channels;
  /// For each user the rows U with U^H U = J^-1 - (J + S S^H)^-1, and the root R of its errors'
  /// covariance E = R^H R.
  SplitMatrix filters, error_roots;

  MmseFilters(const CellSizes& sizes, const Units& units)
      : sizes(sizes),
        noise_whitening(RealVector::Ones(sizes.num_users)),
        rates(sizes.num_users),
        snrs(sizes.all_streams()),
        channels(sizes.stacked().num_rx, sizes.num_tx),
        filters(sizes.all_streams(), sizes.num_rx),
        error_roots(sizes.all_streams(), sizes.num_streams),
        units_(units),
        received_(std::min(sizes.num_users, kBlock) * sizes.num_rx, sizes.all_streams(), 2),
        unwanted_(sizes.num_rx, padded(sizes.all_streams()) + units.noise_paths.cols),
        whitener_(sizes.num_rx, sizes.num_rx),
        own_(sizes.num_rx, sizes.num_streams, 2),
        rows_(sizes.num_streams, sizes.num_rx),
        heard_(sizes.num_streams, sizes.all_streams(), 2),
        leaks_(sizes.num_streams, units.noise_paths.cols),
        beams_(sizes.all_streams(), sizes.num_tx),
        by_block_(sizes.num_tx, sizes.all_streams()) {}

  /// From the cascade's channel of user k to that in `channels`.
  double factor(Index k) const {
    const double gain = std::sqrt(units_.power) / std::sqrt(units_.noise) / units_.scale;
    return std::min(gain, 1e300) * noise_whitening[k];
  }

  /// `precoder` must stay as it is for as long as the other functions are called.
  void receive(Split h, Split theta, Split precoder) {
    for (Index k = 0; k < sizes.num_users; ++k)
      copy(sizes.antennas_of(k, h), sizes.antennas_of(k, channels), factor(k));
    precoder_ = precoder;
    block_ = -1;
    for (Index k = 0; k < sizes.num_users; ++k) {
      Index stream = k * sizes.num_streams;
      double excess = 0;  // The determinant less 1, which keeps a tiny rate's digits.
      rates[k] = 0;
      whiten(whitened_streams(k, theta), sizes.streams_of(k, error_roots), [&](double snr) {
        snrs[stream++] = snr;
        excess += snr * (1 + excess);
        if (excess > 1e100) rates[k] += std::log1p(std::exchange(excess, 0));
      });
      rates[k] += std::log1p(excess);
      multiply(rows_, whitener_, sizes.streams_of(k, filters));
    }
  }

  /// Z^H of user k, for what was last received.
  Split whitened_streams(Index k, Split theta) {
    multiply(whitener(k, theta, received_by(k)), own_[0], own_[1]);
    adjoint(own_[1], rows_);
    return rows_;
  }

  /// The adjoint of user k's MMSE combiner, R^H U.
  Split combiner(Index k) {
    multiply<Form::kAdjoint>(sizes.streams_of(k, error_roots), sizes.streams_of(k, filters), rows_);
    return rows_;
  }

  /// J^-1/2 of user k, who receives these streams. Its own are kept apart.
  Split whitener(Index k, Split theta, Split streams) {
    const Split all = unwanted_, own = own_[0];
    copy(streams, all);
    for (Index r = 0; r < own.rows; ++r)
      for (Index i = 0; i < own.cols; ++i) {
        own.set(r, i, all(r, k * own.cols + i));
        all.set(r, k * own.cols + i, 0);
      }
    if (has_amplifier_noise()) {
      const Split paths = sizes.antennas_of(k, units_.noise_paths);
      for_packs(paths,
                [=, first = padded(streams.cols), own = noise_whitening[k]](Index r, Index n) {
                  all.store(r, first + n, paths.load(r, n) * (own * theta.load(0, n)));
                });
    }
    whiten(all, whitener_, [](double) {});
    return whitener_;
  }

  /// The derivative of sum slope_k rate_k by the cascade's channel, for what was last received, or
  /// that of one user's squared errors with the sign turned. Amplifiers' noise gives `d` its terms
  /// by theta. `by_precoder` may have no columns.
  void differentiate(Split theta, const double* slopes, Objective objective, Split by_channel,
                     Split by_precoder, Derivatives& d) {
    const Split heard = heard_;
    set_zero(d.curvature);
    adjoint(precoder_, beams_);
    for (Index k = 0; k < sizes.num_users; ++k) {
      const Split filter = sizes.streams_of(k, filters), root = sizes.streams_of(k, error_roots);
      multiply(filter, received_by(k), heard);
      copy(heard, heard, -slopes[k]);
      for (Index i = 0; i < root.rows; ++i)
        for (Index j = 0; j < root.cols; ++j)
          heard.set(i, k * root.cols + j, slopes[k] * root(i, j));
      if (objective == Objective::kMse) {  // R E in place of R
        multiply<Form::kAdjoint>(root, root, heard_[1]);
        multiply(root, heard_[1], heard);
      }
      multiply<Form::kAdjoint>(filter, heard, sizes.antennas_of(k % kBlock, received_[1]));
      if (k + 1 == sizes.num_users || (k + 1) % kBlock == 0)
        pull_back_block(by_channel, by_precoder);
      if (has_amplifier_noise()) add_noise_cost(k, slopes[k], d.curvature);
    }
    const Split cost = d.curvature, by_theta = d.by_theta;
    for_packs(cost, [=](Index, Index n) {
      by_theta.store(0, n, (-1.0 * cost.load(0, n).re) * theta.load(0, n));
    });
    for (Index k = 0; k < sizes.num_users; ++k)
      copy(sizes.antennas_of(k, by_channel), sizes.antennas_of(k, by_channel), factor(k));
  }

 private:
  /// What is received is held for so many users at a time, which keeps the memory linear in them.
  static constexpr Index kBlock = 32;

  Split rows_of_block(Split all) const {
    const Index first = block_ * kBlock;
    return all.middle_rows(first * sizes.num_rx,
                           std::min(kBlock, sizes.num_users - first) * sizes.num_rx);
  }

  /// H_k W
  Split received_by(Index k) {
    if (std::exchange(block_, k / kBlock) != k / kBlock) {
      const Split rows = rows_of_block(channels);
      multiply(rows, precoder_, received_[0].middle_rows(0, rows.rows));
    }
    return sizes.antennas_of(k % kBlock, received_);
  }

  /// From the derivative by what this block receives.
  void pull_back_block(Split by_channel, Split by_precoder) {
    const Split rows = rows_of_block(channels), pulls = received_[1].middle_rows(0, rows.rows);
    multiply(pulls, beams_, rows_of_block(by_channel));
    if (by_precoder.cols == 0) return;
    multiply<Form::kAdjoint>(rows, pulls, block_ == 0 ? by_precoder : by_block_);
    if (block_ > 0) add_scaled(by_block_, 1, by_precoder);
  }

  bool has_amplifier_noise() const { return units_.noise_paths.cols > 0; }

  /// What user k's rate loses for each |theta_n|^2, through the amplifiers' noise.
  void add_noise_cost(Index k, double slope, Split cost) {
    const Split leaks = leaks_;
    multiply(sizes.streams_of(k, filters), sizes.antennas_of(k, units_.noise_paths), leaks);
    const Pack weight = Pack::all(slope * noise_whitening[k] * noise_whitening[k]);
    for_packs(leaks, [=](Index i, Index n) {
      const ComplexPack leak = leaks.load(i, n);
      (Pack::load(cost.re(0) + n) + weight * real_dot(leak, leak)).store(cost.re(0) + n);
    });
  }

  const Units& units_;
  SplitMatrix received_, unwanted_, whitener_, own_, rows_, heard_, leaks_, beams_, by_block_;
  Split precoder_;
  Index block_ = -1;  ///< Whose streams are in `received_`.
};

}  // namespace rispp::detail
