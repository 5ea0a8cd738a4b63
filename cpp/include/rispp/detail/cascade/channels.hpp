// The effective channels at one setting of the surface: all that a utility sees.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// How the matrices of a solve relate to the caller's: each is scale * H_eq.
/// With a noise of 1, a power of `snr` for each subcarrier gives the caller's rates.
struct Units {
  double scale = 1, snr = 0;
  double power = 0, noise = 1;  ///< The caller's.
  /// Of amplifiers in the surface: their noise reaches the antennas through noise_paths
  /// diag(theta), in units of `noise`. It has no columns if they add none.
  Split noise_paths{nullptr, 0, 0, 0};
};

/// One matrix for each subcarrier, with entries of ordinary size.
class Channels {
 public:
  Channels(Index rows, Index cols, Index count, const Units& units, Split theta = {})
      : matrices_(rows, cols, count), count_(count), units_(units), theta_(theta) {}

  Split operator[](Index k) const { return matrices_[k]; }
  Index count() const { return count_; }
  /// At most the count that it was made with.
  void set_count(Index count) { count_ = count; }
  const Units& units() const { return units_; }
  /// The coefficients that gave them.
  Split theta() const { return theta_; }

  /// The mean of |H_eq|^2 over the subcarriers, in the caller's units.
  double mean_power() const { return energy() / units_.scale / units_.scale / count_; }

  /// Whether the modes have a mean SNR of 15 dB at equal power. Below that, the path of a climb
  /// decides which streams stay on, and shortcuts lead to poorer optima.
  bool is_strong() const {
    const double modes = std::min(matrices_[0].rows, matrices_[0].cols);
    return energy() * units_.snr > 30 * modes * modes * count_;
  }

  /// H_eq of one subcarrier as the caller knows it. This allocates.
  Matrix as_given(Index k) const { return to_matrix(matrices_[k]) * (1 / units_.scale); }

 private:
  double energy() const {
    double sum = 0;
    for (Index k = 0; k < count_; ++k) sum += squared_norm(matrices_[k]);
    return sum;
  }

  SplitMatrix matrices_;
  Index count_;
  const Units& units_;
  Split theta_;
};

}  // namespace rispp::detail
