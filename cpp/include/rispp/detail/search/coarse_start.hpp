// Subcarriers from coarse to fine.
//
// On a band whose neighbouring subcarriers are alike, a start climbs on a few of them, and then on
// ever more. That leaves the whole band only a few iterations.
#pragma once

#include "rispp/detail/cascade/coherence.hpp"
#include "rispp/detail/search/ascent.hpp"

namespace rispp::detail {

/// Calls start(), which sets run.theta, on the coarsest band of that coherence. Returns whether
/// that was less than the whole.
template <class Utility, class Start>
bool start_coarsely(Run<Utility>& run, Ascent<Utility>& ascent, double coherence, Start&& start) {
  struct Band {
    Run<Utility>& run;
    void sample(Index count) const { run.cascade.sample_band(count), run.utility.resample(count); }
    ~Band() { sample(run.cascade.num_subcarriers()); }  // Also when a poll throws.
  } const band{run};

  const Index all = run.cascade.num_subcarriers(), fewest = coherent_count(run.cascade, coherence);
  band.sample(fewest);
  start();
  if (fewest == all) return false;
  for (Index count = fewest; count == fewest || 4 * count <= all; count *= 4) {
    band.sample(count);
    run.utility.set_stage(0);
    ascent.roughly(FreePhases(), run.theta, run.rules.stop);
  }
  project_to_circle(run.theta);
  return true;
}

}  // namespace rispp::detail
