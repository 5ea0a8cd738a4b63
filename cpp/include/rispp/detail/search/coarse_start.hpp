// Subcarriers from coarse to fine.
//
// On a band whose neighbouring subcarriers are alike, a start climbs on a few of them, and then on
// ever more. That leaves the whole band only a few iterations.
#pragma once

#include "rispp/detail/cascade/coherence.hpp"
#include "rispp/detail/search/ascent.hpp"

namespace rispp::detail {

/// Calls start(), which sets run.theta, on the `fewest` subcarriers. Returns whether that was less
/// than the whole band.
template <class Start>
bool start_coarsely(Run& run, Ascent& ascent, Index fewest, Start&& start) {
  struct Band {
    Run& run;
    void sample(Index count) const { run.cascade.sample_band(count), run.utility.resample(count); }
    ~Band() { sample(run.cascade.num_subcarriers()); }  // Also when a poll throws.
  } const band{run};

  const Index all = run.cascade.num_subcarriers();
  band.sample(fewest);
  start();
  if (fewest == all) return false;
  for (Index count = fewest; count == fewest || 4 * count <= all; count *= 4) {
    band.sample(count);
    ascent.coarse_ascent(run.theta, 0, run.rules.stop);
  }
  ascent.surface().project(run.theta);
  return true;
}

}  // namespace rispp::detail
