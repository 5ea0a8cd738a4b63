// A hint from a surface to the optimiser.
#pragma once

#include "rispp/types.hpp"

namespace rispp::detail {

/// A direction that is much flatter than `scaling` says: the first `size` entries moving together.
struct FlatDirection {
  Index size = 0;
  double slope = 0;    ///< The sum of those entries of the gradient.
  double scaling = 0;  ///< The inverse curvature to add along it.
};

}  // namespace rispp::detail
