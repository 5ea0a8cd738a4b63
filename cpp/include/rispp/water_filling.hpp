// The best split of a power budget over parallel modes.
#pragma once

#include "rispp/detail/kernels/checks.hpp"
#include "rispp/detail/utility/water_level.hpp"

namespace rispp {

/// Power for each mode under sum p_i = budget, for power gains (over noise) in any order.
///
///   kRate maximises sum ln(1 + p_i g_i):    p_i = (level - 1 / g_i)+
///   kMse minimises sum 1 / (1 + p_i g_i):   p_i = (level - 1 / sqrt g_i)+ / sqrt g_i
///
/// Modes under water get exactly zero. Returns the number of the others.
inline Index water_fill(const Eigen::Ref<const RealVector>& gains, double budget,
                        Objective objective, Eigen::Ref<RealVector> powers) {
  for (const double gain : gains) detail::check_not_negative("an entry of gains", gain);
  detail::check_not_negative("budget", budget);
  if (powers.size() != gains.size())
    detail::refuse("powers has ", powers.size(), " entries, expected one per gain: ", gains.size());
  return detail::fill_modes(gains, budget, objective, powers);
}

}  // namespace rispp
