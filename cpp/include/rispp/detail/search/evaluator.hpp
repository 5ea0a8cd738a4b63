// A utility behind a cascade, as a function of theta.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/utility/utility.hpp"

namespace rispp::detail {

struct Evaluator {
  Evaluator(Cascade& cascade, Utility& utility)
      : cascade(cascade),
        utility(utility),
        derivatives(cascade.channels(), utility.variables(), utility.depends_on_theta()),
        c(1, cascade.num_elements()) {}
  Evaluator(const Evaluator&) = delete;

  const Channels& set_theta(Split theta, Precision precision) {
    return precision == Precision::kSingle ? cascade.move_theta(theta) : cascade.set_theta(theta);
  }

  /// The value for the cascade as it is.
  double value(Stage stage) { return utility.evaluate(cascade.channels(), stage, nullptr); }
  double value(Split theta, Stage stage, Precision precision = Precision::kDouble) {
    return utility.evaluate(set_theta(theta, precision), stage, nullptr);
  }

  /// The value for the cascade as it is, with its `derivatives`.
  double differentiate(Stage stage, Moving moving = Moving::kSurface) {
    derivatives.moving = moving;
    derivatives.may_lag = cascade.precision() == Precision::kSingle;
    return utility.evaluate(cascade.channels(), stage, &derivatives);
  }

  /// Sets `c` to the derivative by conj(theta), from those derivatives.
  Split gradient() {
    cascade.pull_back(derivatives.by_channels, c);
    if (Split(derivatives.by_theta).cols > 0) add_scaled(derivatives.by_theta, 1, c);
    return c;
  }

  /// From those too, the derivative by the conjugate of a factor on the direct link. It is
  /// infinite unless the cascade is linear.
  Complex by_direct() const {
    if (!cascade.is_linear()) return HUGE_VAL;
    Complex sum = 0;
    for (Index k = 0; k < cascade.channels().count(); ++k)
      sum += dot(cascade.direct(cascade.subcarrier(k)), derivatives.by_channels[k]);
    return cascade.scale() * sum;
  }

  Cascade& cascade;
  Utility& utility;
  Derivatives derivatives;
  SplitMatrix c;
};

}  // namespace rispp::detail
