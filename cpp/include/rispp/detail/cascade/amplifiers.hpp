// What an active surface's cascade tells its surface and its limit.
#pragma once

#include "rispp/active_surface.hpp"
#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// An active surface's levels for one link, in units that make them near 1. The mean power that
/// reaches an element is 1. So is the common gain that spends the surface's power, or else the
/// largest gain.
struct Amplifiers {
  Amplifiers(const ActiveSurface& surface, const Dimensions& sizes)
      : surface(surface), incoming(sizes.num_tx, sizes.num_elements) {}

  const ActiveSurface surface;
  /// tx_to_ris^T, for a precoder whose full power is 1.
  SplitMatrix incoming;
  /// Each amplifier's noise, the surface's power, and the largest |theta_n|^2.
  double noise = 0, budget = 0, cap = HUGE_VAL;
  /// What a theta and a radiated amplitude of 1 are to the caller.
  double theta_unit = 1, radiated_unit = 0;
};

}  // namespace rispp::detail
