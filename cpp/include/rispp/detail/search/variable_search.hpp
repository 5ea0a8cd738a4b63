// The search for a utility's variables across their local optima, such as who is served in a cell.
#pragma once

#include "rispp/detail/search/ascent.hpp"

namespace rispp::detail {

/// A relative gain below this is not worth another climb.
inline constexpr double kLeastMoveGain = 3e-4;

class VariableSearch {
 public:
  VariableSearch(Run& run, Ascent& ascent)
      : run_(run),
        ascent_(ascent),
        best_(run.derivatives.by_variables),
        settled_(best_),
        unmoved_(best_),
        theta_(1, Split(best_).cols > 0 ? run.cascade.num_elements() : 0) {}

  /// The true value at any theta: the best of the utility's own starts, each with its moves.
  Outcome solve(Split theta) {
    Utility& utility = run_.utility;
    if (Split(best_).cols == 0) return ascent_.settle(theta);
    const Channels& h = run_.cascade.set_theta(theta);
    utility.begin(h);
    if (utility.warms_up()) ascent_.variables(kWarmUp, kWarmUpRule.tolerance);
    Outcome best = improve(theta, ascent_.settle(theta));
    for (int number = 1;; ++number) {
      copy(utility.variables(), best_);
      if (!utility.try_further_start(h, number)) return best;
      best = better(improve(theta, ascent_.settle(theta)), best, best_);
    }
  }

  /// The same by the moves alone, from variables that have settled with this outcome.
  Outcome improve(Split theta, const Outcome& settled) {
    const Channels& h = run_.cascade.set_theta(theta);
    copy(run_.utility.variables(), settled_);
    const auto climb = [&] { return ascent_.variables(0, kWarmUpRule.tolerance); };
    double value = settled.value;
    if (run_.utility.last_stage() > 0) {
      if (run_.utility.find_moves(h) == 0) return better({-1}, settled, settled_);
      value = climb().value;
    }
    const bool moved = make_moves(theta, value, 2, Precision::kDouble, climb) > value;
    return better(moved ? ascent_.settle(theta) : Outcome{-1}, settled, settled_);
  }

  /// From a point of this value at stage 0, calls climb() after each of the utility's best few
  /// moves in turn, and begins again from the first that gains. Returns the new value.
  template <class Climb>
  double make_moves(Split theta, double value, Index most_tries, Precision precision,
                    Climb&& climb) {
    Utility& utility = run_.utility;
    for (int made = 0; made < kMostMoves; ++made) {
      copy(utility.variables(), unmoved_);
      copy(theta, theta_);
      const Index count =
          std::min(utility.find_moves(run_.set_theta(theta, precision)), most_tries);
      const double before = value;
      for (Index rank = 0; rank < count && value == before; ++rank) {
        copy(theta_, theta);
        utility.make_move(run_.set_theta(theta, precision), rank);
        if (const double reached = climb().value; reached > (1 + kLeastMoveGain) * before)
          value = reached;
      }
      if (value > before) continue;
      copy(unmoved_, utility.variables());
      copy(theta_, theta);
      break;
    }
    return value;
  }

 private:
  static constexpr int kMostMoves = 20;

  /// Returns to the `earlier` outcome and its variables, unless the `latest` beats it.
  Outcome better(const Outcome& latest, const Outcome& earlier, Split variables) {
    if (latest.value > earlier.value) return latest;
    copy(variables, run_.utility.variables());
    run_.value(run_.utility.last_stage());
    return earlier;
  }

  Run& run_;
  Ascent& ascent_;
  /// The variables of the best start, of this one before its moves, and before the present move.
  SplitMatrix best_, settled_, unmoved_;
  SplitMatrix theta_;  ///< Before the present move.
};

}  // namespace rispp::detail
