// Sharing a power among parallel modes.
#pragma once

#include <algorithm>
#include <cmath>

#include "rispp/types.hpp"

namespace rispp::detail {

/// `water_fill` without its checks. Mode i's rate counts weight(i) times, and its gain is given
/// times that weight.
template <class Weight>
Index fill_modes(const Eigen::Ref<const RealVector>& gains, double budget, Objective objective,
                 Eigen::Ref<RealVector> powers, Weight&& weight) {
  const Index size = gains.size();
  Index best = 0;
  const double strongest = size > 0 ? gains.maxCoeff(&best) : 0;
  if (!(strongest > 0 && budget > 0)) {
    powers.setZero();
    return 0;
  }
  // Each mode's floor stands in `powers`, in units of the strongest mode's and counted from it.
  // That keeps the digits of a budget that is tiny beside the floors.
  const bool rate = objective == Objective::kRate;
  for (Index i = 0; i < size; ++i) {
    const double ratio = gains[i] > 0 ? strongest / gains[i] : HUGE_VAL;
    powers[i] = (rate ? ratio : std::sqrt(ratio)) - 1;
  }
  const auto width = [&](Index i) { return weight(i) * (rate ? 1 : powers[i] + 1); };

  // From above, the level only falls as modes drop out: Newton's method on a convex function.
  const double volume = std::clamp(budget * strongest, 1e-300, 1e300);
  double level = std::min(volume / weight(best), 1e300);
  Index active = size + 1;
  for (;;) {
    Index count = 0;
    double widths = 0, filled = volume;
    for (Index i = 0; i < size; ++i) {
      if (!(powers[i] < level)) continue;
      ++count;
      widths += width(i);
      filled += width(i) * powers[i];
    }
    if (count == active) break;
    active = count;
    level = std::min(level, filled / widths);
  }
  for (Index i = 0; i < size; ++i)
    powers[i] = powers[i] < level ? width(i) * (level - powers[i]) : 0;
  powers /= powers.sum();
  powers *= budget;
  return active;
}

inline Index fill_modes(const Eigen::Ref<const RealVector>& gains, double budget,
                        Objective objective, Eigen::Ref<RealVector> powers) {
  return fill_modes(gains, budget, objective, powers, [](Index) { return 1.0; });
}

}  // namespace rispp::detail
