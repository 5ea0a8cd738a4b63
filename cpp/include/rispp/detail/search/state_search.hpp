// Local search on a discrete surface: each control in turn takes its best state.
#pragma once

#include "rispp/detail/search/state_moves.hpp"

namespace rispp::detail {

template <class Utility>
class StateSearch {
 public:
  StateSearch(Run<Utility>& run, Controls& controls, Ascent<Utility>& ascent)
      : run_(run),
        controls_(controls),
        moves_(run, controls, ascent),
        before_(controls.num_groups()) {}

  /// Sweeps until no control changes. A sweep is an iteration.
  Outcome improve(Split theta, Index max_iterations) {
    value_ = moves_.restart(theta);
    return run_.trace.iterate(
        value_, {0, max_iterations}, [&] { return sweep(theta); },
        [&](double value) { return run_.figure(value); });
  }

 private:
  double sweep(Split theta) {
    bool changed = false;
    for (Index g = 0; g < controls_.num_groups(); ++g) {
      before_[g] = controls_.chosen(g);
      moves_.improve(g, theta);
      changed |= controls_.chosen(g) != before_[g];
      if (g % 64 == 63) run_.trace.poll();
    }
    if (!changed) return value_;
    const double after = moves_.restart(theta);
    if (after > value_) return value_ = after;
    for (Index g = 0; g < controls_.num_groups(); ++g) controls_.choose(g, before_[g], theta);
    return value_;  // The gains were only rounding.
  }

  Run<Utility>& run_;
  Controls& controls_;
  StateMoves<Utility> moves_;
  std::vector<Index> before_;
  double value_ = 0;
};

}  // namespace rispp::detail
