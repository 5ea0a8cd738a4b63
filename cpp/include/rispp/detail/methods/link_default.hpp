// The default method for one user: L-BFGS on the phases, with the transceiver solved exactly.
#pragma once

#include "rispp/detail/methods/link_starts.hpp"
#include "rispp/detail/search/coarse_start.hpp"

namespace rispp::detail {

class LinkClimb : public AlignedClimb {
 public:
  LinkClimb(Run& run, SurfaceModel& surface, OneUser& user)
      : AlignedClimb(run, surface, user), sampler_(run.cascade) {}

  void start(Index index, Split best) override {
    near_top_ = start_coarsely(run_, ascent_, sampler_.fewest(kCoherence), [&] {
      AlignedClimb::start(index, best);
      // With few streams on, the stand-in may lead to a poorer choice of paths.
      ascent_.approach(run_.theta, user_.quick_rate(starts_.channels(), kFewStreams));
    });
  }

  /// The last few iterations would not repay a copy of the whole band in single precision.
  Outcome climb() override {
    return ascend(std::exchange(near_top_, false) ? Precision::kDouble : Precision::kSingle);
  }

 private:
  /// Coarser bands than this lead to poorer optima.
  static constexpr double kCoherence = 0.7;

  BandSampler sampler_;
  bool near_top_ = false;
};

}  // namespace rispp::detail
