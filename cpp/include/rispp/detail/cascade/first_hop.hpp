// Whether the first hop is so narrow that the surface can carry only one stream.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail {

/// Each receiver who could have that one stream then adds local optima of its own.
class FirstHop {
 public:
  explicit FirstHop(const Cascade& cascade)
      : cascade_(cascade), beam_(1, cascade.cols()), seen_(1, cascade.num_elements()) {}

  bool is_narrow() { return leading_share() > 0.8; }

  /// The share of its energy that its strongest mode has, as a mean over the channels.
  double leading_share() {
    double shares = 0, count = 0;
    for (Index k = 0; k < cascade_.channels().count(); ++k) {
      const Split hop = cascade_.incoming(cascade_.subcarrier(k));
      const double energy = squared_norm(hop);
      if (!(energy > 1e-280)) continue;
      shares += share_of(hop, energy);
      ++count;
    }
    return count > 0 ? shares / count : 0;
  }

 private:
  /// By power iteration from the strongest antenna, which is quick wherever the share is large.
  double share_of(Split hop, double energy) {
    const Split beam = beam_;
    Index strongest = 0;
    double most = 0;
    for (Index j = 0; j < hop.rows; ++j)
      if (const double own = squared_norm(hop.middle_rows(j, 1)); own > most)
        most = own, strongest = j;
    copy(hop.middle_rows(strongest, 1), seen_, 1 / std::sqrt(most));
    for (Index j = 0; j < hop.rows; ++j) beam.set(0, j, dot(hop.middle_rows(j, 1), seen_));
    copy(beam, beam, 1 / std::sqrt(squared_norm(beam)));
    multiply(beam, hop, seen_);
    return squared_norm(seen_) / energy;
  }

  const Cascade& cascade_;
  SplitMatrix beam_, seen_;
};

}  // namespace rispp::detail
