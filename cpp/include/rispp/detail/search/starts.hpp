// Where an ascent starts.
//
// On real-valued hops every real theta is a saddle, so each start has a little fixed jitter.
#pragma once

#include "rispp/detail/search/run.hpp"
#include "rispp/detail/surface/surface_model.hpp"

namespace rispp::detail {

/// Calls try_user(k) for the few users with the largest `promise`, which it overwrites.
template <class TryUser>
void for_promising_users(RealVector& promise, TryUser&& try_user) {
  constexpr int kMaxUserStarts = 6;
  Index k = 0;
  for (int tried = 0; tried < kMaxUserStarts && promise.maxCoeff(&k) > 0; ++tried) {
    promise[k] = 0;
    try_user(k);
  }
}

class Starts {
 public:
  Starts(Run& run, SurfaceModel& surface)
      : run_(run), surface_(surface), fixed_(1, run.cascade.num_elements()), turns_(fixed_) {
    Random random(0);
    draw_phases(random, fixed_);
    copy(fixed_, turns_);
    surface.project(fixed_);
  }

  /// A pseudo-random setting, the same every time.
  Split fixed() const { return fixed_; }

  /// Those at run.theta, as precise as a start needs them.
  const Channels& channels() const {
    return run_.set_theta(run_.theta, least_precision(run_, surface_));
  }

  // The others set run.theta.

  void at_random(Index index) const {
    Random random = run_.random_for(index);
    at_random(random);
  }
  void at_random(Random& random) const {
    draw_phases(random, run_.theta);
    surface_.project(run_.theta);
  }

  /// Turns each entry by at most 0.1, the same way every time.
  void jitter() const {
    turn(run_.theta, Split(turns_).im(0), 0.1, run_.theta);
    surface_.project(run_.theta);
  }

  /// The channels with which start number `index` aligns. The first has the direct link and a
  /// faint fixed reflection, which stands in where that is blocked or of low rank. The others
  /// have random phases.
  const Channels& probe(Index index) const {
    index > 0 ? at_random(index) : copy(fixed_, run_.theta, 0.1);
    return channels();
  }

  /// The phases that move the channels furthest along the run's derivative by them.
  void align() const {
    run_.cascade.pull_back(run_.derivatives.by_channels, run_.theta);
    project_to_circle(run_.theta);
    jitter();
  }

  /// Near to the phases that give most power to one receiver. part_of(k, matrix) gives its rows of
  /// channel k, which may be none.
  template <class PartOf>
  void favour(int rounds, PartOf&& part_of) const {
    const Channels& h = probe(0);
    for (int round = 0; round < rounds; ++round) {
      if (round > 0) channels();
      for (Index k = 0; k < h.count(); ++k) {
        const Split direction = run_.derivatives.by_channels[k];
        set_zero(direction);
        copy(part_of(k, h[k]), part_of(k, direction));
      }
      align();
    }
  }

 private:
  Run& run_;
  SurfaceModel& surface_;
  SplitMatrix fixed_, turns_;
};

}  // namespace rispp::detail
