// The scalar problems of the lifted bound: how the streams share a budget of channel energy.
#pragma once

#include <algorithm>
#include <cmath>

#include "rispp/types.hpp"

namespace rispp::detail::bound {

/// At least the largest sum ln(1 + c_i x_i^2) over falling x_i >= 0 that add up to 1.
///
/// For any price nu that is at most nu + sum max(ln(1 + c_i x^2) - nu x) over 0 <= x <= 1 / i.
/// Each term falls, rises and falls again, so it peaks at 0, at its last stationary point or at
/// the cap. Bisection looks for the best price.
inline double split_ceiling(const double* c, Index count) {
  const double strongest = *std::max_element(c, c + count);
  if (!(strongest < 1e290)) return HUGE_VAL;
  if (strongest < 1e-100) return strongest;
  double low = 0.1 * std::min(strongest, 1.0), high = 2.0 * count, ceiling = HUGE_VAL;
  for (int step = 0; step < 36; ++step) {
    const double price = std::sqrt(low * high);
    double total = price, spent = 0;
    for (Index i = 0; i < count; ++i) {
      if (price * price >= c[i]) continue;
      const double x = std::min((1 + std::sqrt(1 - price * price / c[i])) / price, 1.0 / (i + 1));
      const double profit = std::log1p(c[i] * x * x) - price * x;
      total += std::max(profit, 0.0);
      spent += profit > 0 ? x : 0;
    }
    ceiling = std::min(ceiling, total);
    (spent > 1 ? low : high) = price;
  }
  return ceiling;
}

/// What each stream's ln(gain) is worth, as shares that add up to 1, for gains times the SNR.
///
/// At water level 1 / mu a strong stream is worth 1 - mu / gain. The capacity is not concave in a
/// weak stream's gain, so there its concave envelope stands in, which is linear up to
/// gain = mu / kKnee. Only the search uses this, so it need not be exact.
inline void stream_shares(const double* gains, Index count, double* shares) {
  constexpr double kKnee = 0.20318787;  // The root of ln t + 2 - 2 t.
  const double strongest = std::max(*std::max_element(gains, gains + count), 1e-100);
  double low = std::min(0.7, 0.4 * std::sqrt(strongest)), high = count, total = 0;
  for (int step = 0; step < 20; ++step) {
    const double mu = std::sqrt(low * high);
    total = 0;
    for (Index i = 0; i < count; ++i) {
      const double ratio = std::max(gains[i], 1e-30 * strongest) / mu;
      total += shares[i] = ratio * kKnee > 1 ? 1 - 1 / ratio : kKnee * (1 - kKnee) * ratio;
    }
    (total > mu ? low : high) = mu;
  }
  for (Index i = 0; i < count; ++i) shares[i] /= total;
}

/// The rising z that minimises sum z_i energies_i - shares_i ln z_i: each run of streams that
/// would break the order is pooled, and gets its total share over its total energy.
inline void rising_slopes(const double* shares, const double* energies, Index count, double* z) {
  for (Index first = 0, last = 0; first < count; first = ++last) {
    double share = 0, energy = 0, least = HUGE_VAL;
    for (Index i = first; i < count; ++i) {
      share += shares[i];
      energy += energies[i];
      if (!(share / energy <= least)) continue;
      least = share / energy;
      last = i;
    }
    // Rounding must not break the order, on which the proof rests.
    std::fill(z + first, z + last + 1, first > 0 ? std::max(least, z[first - 1]) : least);
  }
}

}  // namespace rispp::detail::bound
