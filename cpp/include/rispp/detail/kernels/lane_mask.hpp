// Packs of zeros and ones that pick columns without a scalar store, which would stall the
// next vector load of the same row.
#pragma once

#include <algorithm>

#include "rispp/detail/kernels/pack.hpp"

namespace rispp::detail {

/// One in the lanes of the pack at column `first` whose column is at least `column`.
RISPP_INLINE Pack lanes_from(Index column, Index first) {
  static_assert(kLanes <= 8);
  static constexpr double kStep[16] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
  return Pack::load(kStep + 8 - std::clamp<Index>(column - first, 0, 8));
}

/// One in the lane of `column`, if the pack at column `first` holds it.
RISPP_INLINE Pack lane_at(Index column, Index first) {
  return lanes_from(column, first) - lanes_from(column + 1, first);
}

}  // namespace rispp::detail
