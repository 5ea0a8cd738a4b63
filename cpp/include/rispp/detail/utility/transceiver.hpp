// From the modes of a link to its precoder, combiner and figures, in the caller's units.
#pragma once

#include "rispp/design.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// A design with room for the transceivers of these sizes.
inline Design sized_design(const Dimensions& sizes, Index num_streams) {
  Design design;
  design.precoders.assign(sizes.num_subcarriers, Matrix::Zero(sizes.num_tx, num_streams));
  design.combiners.assign(sizes.num_subcarriers, Matrix::Zero(sizes.num_rx, num_streams));
  return design;
}

/// Writes precoder = V sqrt(p) and the MMSE combiner U sqrt(p) s / (1 + p s^2), with their rate
/// and NMSE. Returns the utility's value.
inline double write_transceiver(OneUser& user, const Channels& h, Design& design) {
  const double value = user.value_from_modes(h, 0);
  const Units& units = h.units();
  const Index num_streams = user.num_streams();
  double rate = 0, errors = 0;
  for (Index k = 0; k < h.count(); ++k) {
    const Modes modes = user.modes(k);
    Matrix &precoder = design.precoders[k], &combiner = design.combiners[k];
    for (Index i = 0; i < num_streams; ++i) {
      const double snr = user.power(k, i) * user.gain(k, i);
      rate += std::log1p(snr);
      errors += 1 / (1 + snr);
      if (!(snr > 0)) {
        precoder.col(i).setZero();
        combiner.col(i).setZero();
        continue;
      }
      const double send = std::sqrt(user.power(k, i) / units.snr) * std::sqrt(units.power);
      const double take = std::sqrt(snr) / (1 + snr) / std::sqrt(units.noise);
      const auto write = [=](Split from, double factor, Matrix& to) {
        for (Index j = 0; j < from.cols; ++j) to(j, i) = factor * std::conj(from(i, j));
      };
      const double norm = std::sqrt(squared_norm(modes.scaled.middle_rows(i, 1)));
      const bool tall = user.tall();  // H^H has H's singular vectors, swapped.
      write(modes.left, tall ? send : take, tall ? precoder : combiner);
      write(modes.scaled, (tall ? take : send) / norm, tall ? combiner : precoder);
    }
  }
  design.rate = rate / (std::log(2.0) * h.count());
  design.nmse = errors / (num_streams * h.count());
  return value;
}

}  // namespace rispp::detail
