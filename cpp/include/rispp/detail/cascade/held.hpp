// Effective channels that no setting changes, for a search of a utility's variables alone.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"

namespace rispp::detail {

/// They are its direct link, and its one element reflects nothing.
class HeldCascade final : public Cascade {
 public:
  explicit HeldCascade(const Dimensions& sizes)
      : Cascade({sizes.num_rx, sizes.num_tx, 1, sizes.num_subcarriers}) {}

  void hold(const Channels& h) {
    units_ = h.units();
    for (Index s = 0; s < h.count(); ++s) copy(h[s], direct(s), 1 / scale());
    changed();
  }

 protected:
  void add_reflection(Index, Split, Split) const override {}
  void add_adjoint(Index, Split, Split, Split) const override {}
};

}  // namespace rispp::detail
