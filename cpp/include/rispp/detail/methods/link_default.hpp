// The default method for one user: L-BFGS on the phases, with the transceiver solved exactly.
#pragma once

#include "rispp/detail/methods/link_method.hpp"
#include "rispp/detail/methods/link_starts.hpp"

namespace rispp::detail {

class LinkClimb : public QuasiNewton<OneUser> {
 public:
  using QuasiNewton::QuasiNewton;

  void start(Index index, Split best) {
    const Index streams = streams_of_start(run_, index, best);
    align_with_modes(run_, starts_, index, streams);
    if (streams == 1) return;
    run_.utility.select(Criterion::kEqualPower, streams);
    ascent_.phases(FreePhases(), run_.theta, kWarmUpRule);
  }
};

}  // namespace rispp::detail
