// Where the ascent starts.
//
// Two things trap a naive start: a stream without power has no gradient, so it never turns on,
// and on real-valued hops every real theta is a saddle. A start that strengthens all streams
// alike, with a little fixed jitter, avoids both.
#pragma once

#include "rispp/detail/link_objective.hpp"
#include "rispp/detail/phases.hpp"

namespace rispp::detail {

class Starts {
 public:
  explicit Starts(Index num_elements) : fixed_(1, num_elements) {
    Random random(0);
    draw_phases(random, fixed_);
  }

  /// Turns each entry by at most 0.1, the same way every time.
  void jitter(Split theta) const { turn(theta, Split(fixed_).im(0), 0.1, theta); }

  /// Aligns theta with the leading modes of the direct link plus a faint fixed reflection, which
  /// stands in where the direct link is blocked or of low rank. `c` is scratch.
  void align(LinkObjective& objective, Split theta, Split c) const {
    copy(fixed_, theta, 0.1);
    align_with_own_modes(objective, theta, c);
  }

  /// Aligns theta with the leading modes of the link at that same theta.
  void align_with_own_modes(LinkObjective& objective, Split theta, Split c) const {
    objective.set_theta(theta);
    objective.alignment(c);
    copy(c, theta);
    project_to_circle(theta);
    jitter(theta);
  }

 private:
  SplitMatrix fixed_;
};

/// How many streams start number `index` > 0 strengthens: as many as the best design so far
/// uses, then one fewer, then one more.
inline Index streams_of_start(Index index, Index in_use, Index most) {
  constexpr Index kChange[] = {1, 0, -1};
  return std::clamp<Index>(in_use + kChange[index % 3], 1, most);
}

}  // namespace rispp::detail
