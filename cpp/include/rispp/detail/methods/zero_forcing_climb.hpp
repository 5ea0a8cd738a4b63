// The climb for zero-forcing.
//
// Where water-filling leaves users without power, local optima differ in who is served. As in the
// default, each of the most promising users then gets a start of its own.
#pragma once

#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/utility/zero_forcing.hpp"

namespace rispp::detail {

class ZeroForcingClimb : public QuasiNewton {
 public:
  ZeroForcingClimb(Run& run, SurfaceModel& surface, ZeroForcing& utility)
      : QuasiNewton(run, surface), utility_(utility), promise_(utility.receivers.sizes.num_users) {}

  void start(Index index, Split best) override {
    QuasiNewton::start(index, best);
    if (index > 0) return;
    run_.value(run_.theta, 0, ascent_.precision());
    if (utility_.serves_all()) return;
    for (Index k = 0; k < promise_.size(); ++k)
      promise_[k] = utility_.receivers.promise(run_.cascade.channels(), k);
    // A short climb would favour one user's start, which converges soonest.
    const StopRule rule{1e-5, std::min<Index>(run_.rules.stop.max_iterations, 300)};
    screened_.value = -HUGE_VAL;
    screen(rule);
    for_promising_users(promise_, [&](Index k) { favour(k), screen(rule); });
    screened_.write(run_);
  }

  /// Users without power cost least when their channels are alike. So the climb may head for a
  /// singular H, along a valley that is too narrow to follow.
  Outcome climb() override { return noting_stall(QuasiNewton::climb()); }

 private:
  /// Near to the phases that maximise this user's |h_k|^2.
  void favour(Index user) {
    starts_.favour(3, [=](Index, Split rows) { return rows.middle_rows(user, 1); });
  }

  ZeroForcing& utility_;
  RealVector promise_;
};

}  // namespace rispp::detail
