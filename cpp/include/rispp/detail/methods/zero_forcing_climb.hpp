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
      : QuasiNewton(run, surface),
        utility_(utility),
        kept_(run.theta),
        promise_(utility.receivers.sizes.num_users) {}

  void start(Index index, Split best) override {
    QuasiNewton::start(index, best);
    if (index > 0) return;
    const Channels& h = run_.cascade.channels();
    run_.value(run_.theta, 0, ascent_.precision());
    if (utility_.serves_all()) return;
    double most = screen();
    copy(run_.theta, kept_);
    for (Index k = 0; k < promise_.size(); ++k)
      promise_[k] = utility_.receivers.mean.weight(k) *
                    std::log1p(h.units().snr * utility_.receivers.strength(h, k));
    for (int tried = 0; tried < kMaxUserStarts; ++tried) {
      Index k = 0;
      if (!(promise_.maxCoeff(&k) > 0)) break;
      promise_[k] = 0;
      favour(k);
      if (const double value = screen(); value > most) most = value, copy(run_.theta, kept_);
    }
    copy(kept_, run_.theta);
  }

  /// Users without power cost least when their channels are alike. So the climb may head for a
  /// singular H, along a valley that is too narrow to follow.
  Outcome climb() override {
    Outcome outcome = QuasiNewton::climb();
    run_.cascade.set_theta(run_.theta);
    run_.differentiate(0);
    if (outcome.status == Status::kConverged &&
        stationarity(surface_, run_.theta, run_.gradient()) > 0.1)
      outcome.status = Status::kStalled;
    return outcome;
  }

 private:
  static constexpr int kMaxUserStarts = 6;

  /// A short climb would favour one user's start, which converges soonest.
  double screen() {
    const StopRule rule{1e-5, std::min<Index>(run_.rules.stop.max_iterations, 300)};
    return ascent_.coarse_ascent(run_.theta, 0, rule).value;
  }

  /// Near to the phases that maximise this user's |h_k|^2.
  void favour(Index user) {
    const Channels& h = starts_.probe(0);
    for (int round = 0; round < 3; ++round) {
      for (Index s = 0; s < h.count(); ++s) {
        const Split direction = run_.derivatives.by_channels[s];
        set_zero(direction);
        copy(h[s].middle_rows(user, 1), direction.middle_rows(user, 1));
      }
      starts_.align();
      run_.cascade.set_theta(run_.theta);
    }
  }

  ZeroForcing& utility_;
  SplitMatrix kept_;
  RealVector promise_;
};

}  // namespace rispp::detail
