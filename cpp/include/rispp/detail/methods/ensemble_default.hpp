// The default method for links that share one setting.
#pragma once

#include "rispp/detail/cascade/first_hop.hpp"
#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/utility/ensemble.hpp"

namespace rispp::detail {

class EnsembleClimb : public QuasiNewton {
 public:
  EnsembleClimb(Run& run, SurfaceModel& surface, const Receivers& receivers)
      : QuasiNewton(run, surface),
        receivers_(receivers),
        first_hop_(run.cascade),
        promise_(receivers.sizes.num_users) {}

  void start(Index index, Split best) override {
    QuasiNewton::start(index, best);
    if (index == 0 && first_hop_.is_narrow()) race();
    ascent_.approach(run_.theta);
  }

 private:
  /// Behind a narrow first hop, the start for all links races those for each by itself.
  void race() {
    // The least rate takes longer to show which start is ahead.
    const StopRule rule{1e-4, run_.utility.last_stage() > 0 ? 10 : 5};
    screened_.value = -HUGE_VAL;
    screen(rule);
    for (Index k = 0; k < promise_.size(); ++k)
      promise_[k] = receivers_.promise(run_.cascade.channels(), k);
    const Index band = receivers_.sizes.num_subcarriers;
    for_promising_users(promise_, [&](Index link) {
      starts_.favour(1, [=](Index k, Split rows) {
        return rows.middle_rows(0, k / band == link ? rows.rows : 0);
      });
      screen(rule);
    });
    screened_.write(run_);
  }

  const Receivers& receivers_;
  FirstHop first_hop_;
  RealVector promise_;
};

}  // namespace rispp::detail
