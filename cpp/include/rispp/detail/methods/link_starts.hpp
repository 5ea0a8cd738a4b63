// The starts for one user.
//
// A stream without power has no gradient, so it never turns on. These strengthen all alike.
#pragma once

#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// How many streams start number `index` strengthens. The first takes all. The others take as
/// many as the best design so far uses, then one fewer, then one more.
inline Index streams_of_start(Run<OneUser>& run, Index index, Split best) {
  if (index == 0) return run.utility.num_streams();
  constexpr Index kChange[] = {1, 0, -1};
  const Index count = run.cascade.num_subcarriers();
  run.value(best);
  const Index in_use = (run.utility.num_active() + count / 2) / count;
  return std::clamp<Index>(in_use + kChange[index % 3], 1, run.utility.num_streams());
}

/// Aligns run.theta with that many leading modes, and leaves the utility at equal power on them.
inline void align_with_modes(Run<OneUser>& run, const Starts& starts, Index index, Index streams) {
  run.utility.select(Criterion::kEqualPower, streams);
  run.utility.find_modes(starts.probe(run, index), 0);
  starts.align(run, [&](Index k, Split out) { run.utility.alignment(k, out); });
}

/// A climb for one user that has these starts.
class AlignedClimb : public Climb<OneUser> {
 public:
  using Climb::Climb;

  void start(Index index, Split best) {
    align_with_modes(run_, starts_, index, streams_of_start(run_, index, best));
  }
};

}  // namespace rispp::detail
