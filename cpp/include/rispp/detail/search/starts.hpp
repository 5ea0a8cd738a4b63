// Where an ascent starts.
//
// On real-valued hops every real theta is a saddle, so each start has a little fixed jitter.
#pragma once

#include "rispp/detail/search/run.hpp"
#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

class Starts {
 public:
  explicit Starts(Index num_elements) : fixed_(1, num_elements) {
    Random random(0);
    draw_phases(random, fixed_);
  }

  /// Pseudo-random phases, the same every time.
  Split fixed() const { return fixed_; }

  /// Turns each entry by at most 0.1, the same way every time.
  void jitter(Split theta) const { turn(theta, Split(fixed_).im(0), 0.1, theta); }

  /// The channels with which start number `index` aligns. The first has the direct link and a
  /// faint fixed reflection, which stands in where that is blocked or of low rank. The others
  /// have random phases.
  template <class Utility>
  const Channels& probe(Run<Utility>& run, Index index) const {
    Random random = run.random_for(index);
    index == 0 ? copy(fixed_, run.theta, 0.1) : draw_phases(random, run.theta);
    return run.cascade.set_theta(run.theta);
  }

  /// Gives theta the phases that move each channel k furthest along direction(k, out).
  template <class Utility, class Direction>
  void align(Run<Utility>& run, Direction&& direction) const {
    for (Index k = 0; k < run.cascade.channels().count(); ++k) direction(k, run.by_channels[k]);
    run.cascade.pull_back(run.by_channels, run.theta);
    project_to_circle(run.theta);
    jitter(run.theta);
  }

 private:
  SplitMatrix fixed_;
};

}  // namespace rispp::detail
