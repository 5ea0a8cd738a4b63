// One limit's term of an augmented Lagrangian.
#pragma once

#include <algorithm>
#include <cmath>

namespace rispp::detail {

struct Multiplier {
  double price = 0;  ///< The value's gain from raising the limit by a factor of e.
  double stiffness = 1;
  double excess = 0;  ///< The limit's, at the last value.

  double penalty() const { return violation() * (price + stiffness * violation() / 2); }
  /// 0 where the limit is met, and either is reached or has no price.
  double violation() const { return std::max(excess, -price / stiffness); }
  /// The penalty's derivative by the excess.
  double next_price() const { return std::max(price + stiffness * excess, 0.0); }
  /// Ends a round with a new price, and returns by how much the limit was missed.
  double settle() {
    const double missed = std::abs(violation());
    price = next_price();
    return missed;
  }
};

}  // namespace rispp::detail
