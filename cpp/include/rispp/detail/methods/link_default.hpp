// The default method for one user: L-BFGS on the phases, with the transceiver solved exactly.
#pragma once

#include "rispp/detail/methods/link_method.hpp"
#include "rispp/detail/methods/link_starts.hpp"

namespace rispp::detail {

/// On a band whose neighbouring subcarriers are alike, the start climbs on a few of them, and then
/// on ever more. That leaves the whole band only a few iterations.
class LinkClimb : public AlignedClimb {
 public:
  using AlignedClimb::AlignedClimb;

  void start(Index index, Split best) {
    Cascade& cascade = run_.cascade;
    const Index all = cascade.num_subcarriers(), fewest = coherent_count(cascade);
    if (fewest == all) return AlignedClimb::start(index, best);
    const WholeBandAfter restore{cascade};
    cascade.sample_band(fewest);
    AlignedClimb::start(index, best);
    for (Index count = fewest; count == fewest || 4 * count <= all; count *= 4) {
      cascade.sample_band(count);
      run_.utility.set_stage(0);
      ascent_.roughly(FreePhases(), run_.theta, run_.rules.stop);
    }
    project_to_circle(run_.theta);
    near_top_ = true;
  }

  /// So few iterations would not repay a copy of the band in single precision.
  Outcome climb() {
    const Precision precision =
        std::exchange(near_top_, false) ? Precision::kDouble : ascent_.precision();
    return ascent_.phases(FreePhases(), run_.theta, run_.rules.stop, precision);
  }

 private:
  struct WholeBandAfter {
    Cascade& cascade;
    ~WholeBandAfter() { cascade.sample_band(cascade.num_subcarriers()); }
  };

  bool near_top_ = false;
};

}  // namespace rispp::detail
