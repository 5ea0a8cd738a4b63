// From the phases that an ascent moves to theta, and a derivative by theta back to them.
#pragma once

#include "rispp/detail/surface/controls.hpp"

namespace rispp::detail {

/// An ideal surface: a phase for each element.
struct FreePhases {
  Split spread(Split phasors) const { return phasors; }
  Split gather(Split, Split c) const { return c; }
};

/// A phase for each group, and a loss that depends on it. `theta` has room for an entry for each
/// element, and `pulls` for each group.
struct ControlledPhases {
  const Controls& controls;
  Split theta, pulls;

  Split spread(Split phasors) const {
    controls.spread(phasors, theta);
    return theta;
  }

  /// The slope is 2 Re(conj(c) dtheta/dphi), summed over each group.
  Split gather(Split phasors, Split c) const {
    for (Index g = 0; g < phasors.cols; ++g)
      pulls.set(0, g, controls.sum(g, c) * std::conj(controls.response(phasors(0, g))));
    return pulls;
  }
};

}  // namespace rispp::detail
