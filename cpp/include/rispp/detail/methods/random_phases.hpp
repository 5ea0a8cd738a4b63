// The baselines that leave the surface at random phases, or leave it out, for any utility.
#pragma once

#include "rispp/detail/search/climb.hpp"

namespace rispp::detail {

class RandomPhases : public Climb {
 public:
  using Climb::Climb;

  void start(Index index, Split) override { starts_.at_random(index); }

  Outcome climb() override {
    const Outcome solved = score_afresh();
    run_.record(solved.value, run_.utility.last_stage());
    return {solved.value, 0, solved.status};
  }

  Outcome rescore() override { return score_afresh(); }
  bool iterates() const override { return false; }
};

/// theta = 0, with the precoders that that baseline would find.
template <class Baseline>
class NoSurface : public Baseline {
 public:
  using Baseline::Baseline;

  bool uses_surface() const override { return false; }
};

}  // namespace rispp::detail
