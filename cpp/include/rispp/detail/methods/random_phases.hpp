// The baseline that leaves the surface at random phases, for any utility.
#pragma once

#include "rispp/detail/search/climb.hpp"

namespace rispp::detail {

template <class Utility>
void start_at_random(Run<Utility>& run, Index index) {
  Random random = run.random_for(index);
  draw_phases(random, run.theta);
}

template <class Utility>
class RandomPhases : public Climb<Utility> {
 public:
  explicit RandomPhases(Run<Utility>& run) : Climb<Utility>(run), ascent_(run, 0) {}

  void start(Index index, Split) { start_at_random(run_, index); }

  Outcome climb() {
    const Outcome solved = ascent_.solve(run_.theta);
    run_.record(solved.value);
    return {solved.value, 0, solved.status};
  }

  double rescore() { return ascent_.solve(run_.theta).value; }
  double score_afresh() { return rescore(); }

 private:
  using Climb<Utility>::run_;
  Ascent<Utility> ascent_;
};

}  // namespace rispp::detail
