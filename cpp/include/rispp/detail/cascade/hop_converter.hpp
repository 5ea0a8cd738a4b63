// Passing hops of any Eigen type to a link without allocating.
#pragma once

#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail {

/// Holds one subcarrier's hops on their way in, so that no conversion needs a temporary.
class HopConverter {
 public:
  explicit HopConverter(const Dimensions& sizes)
      : tx_to_ris_(sizes.num_elements, sizes.num_tx),
        ris_to_rx_(sizes.num_rx, sizes.num_elements),
        direct_(sizes.num_rx, sizes.num_tx) {}

  template <class In, class Out, class Direct>
  void pass(Link& link, Index subcarrier, const In& tx_to_ris, const Out& ris_to_rx,
            const Direct& direct) {
    tx_to_ris_ = tx_to_ris.template cast<Complex>();
    ris_to_rx_ = ris_to_rx.template cast<Complex>();
    direct_ = direct.template cast<Complex>();
    const MatrixView given(direct_);
    link.set_hops(subcarrier, tx_to_ris_, ris_to_rx_, &given);
  }

 private:
  Matrix tx_to_ris_, ris_to_rx_, direct_;
};

}  // namespace rispp::detail
