// From the modes of a link to its precoder, combiner and figures, in the caller's units.
#pragma once

#include "rispp/design.hpp"
#include "rispp/detail/link_objective.hpp"

namespace rispp::detail {

/// precoder = V sqrt(p) and the MMSE combiner U sqrt(p) s / (1 + p s^2), with their rate and
/// NMSE. `objective.value_from_modes()` must have been its last evaluation.
inline void write_transceiver(LinkObjective& objective, Design& design) {
  const Link& link = objective.link;
  const Index num_streams = objective.num_streams();
  double rate = 0, errors = 0;
  for (Index k = 0; k < link.num_subcarriers(); ++k) {
    const Modes modes = objective.modes(k);
    Matrix &precoder = design.precoders[k], &combiner = design.combiners[k];
    for (Index i = 0; i < num_streams; ++i) {
      const double snr = objective.power(k, i) * objective.gain(k, i);
      rate += std::log1p(snr);
      errors += 1 / (1 + snr);
      if (!(snr > 0)) {
        precoder.col(i).setZero();
        combiner.col(i).setZero();
        continue;
      }
      const double send = std::sqrt(objective.power(k, i) / link.snr()) * std::sqrt(link.power());
      const double take = std::sqrt(snr) / (1 + snr) / std::sqrt(link.noise());
      // Transposing the link swaps its singular vectors and conjugates them.
      const bool transposed = link.transposed();
      const auto write = [=](Split from, double factor, Matrix& to) {
        for (Index j = 0; j < from.cols; ++j)
          to(j, i) = factor * (transposed ? from(i, j) : std::conj(from(i, j)));
      };
      const double norm = std::sqrt(squared_norm(modes.scaled.middle_rows(i, 1)));
      write(modes.left, transposed ? send : take, transposed ? precoder : combiner);
      write(modes.scaled, (transposed ? take : send) / norm, transposed ? combiner : precoder);
    }
  }
  design.rate = rate / (std::log(2.0) * link.num_subcarriers());
  design.nmse = errors / (num_streams * link.num_subcarriers());
}

/// The mean of |H_eq|^2 over the subcarriers at the objective's last theta.
inline double channel_power(const LinkObjective& objective) {
  const Link& link = objective.link;
  double sum = 0;
  for (Index k = 0; k < link.num_subcarriers(); ++k) sum += squared_norm(objective.effective(k));
  return sum / link.scale() / link.scale() / link.num_subcarriers();
}

/// H_eq of one subcarrier at the objective's last theta, as the caller knows it.
inline Matrix effective_channel(const LinkObjective& objective, Index k) {
  Matrix h = to_matrix(objective.effective(k)) * (1 / objective.link.scale());
  if (objective.link.transposed()) h.transposeInPlace();
  return h;
}

}  // namespace rispp::detail
