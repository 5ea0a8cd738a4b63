// A limit on the precoder and the surface, which the method meets by rounds of multipliers.
#pragma once

#include <memory>
#include <vector>

#include "rispp/detail/utility/utility.hpp"

namespace rispp::detail {

/// It is met where its excess, ln(used / allowed), is at most 0. In logarithms a rate has little
/// curvature, so a few rounds with a soft penalty find the multiplier.
///
/// W is the precoder, whose full power is 1. With `Moving::kVariables`, theta is held. A kind of
/// limit derives from this, and allocates only when it is made.
class Limit {
 public:
  virtual ~Limit() = default;

  virtual double excess(const Channels& h, Split precoder, Moving moving) = 0;
  /// Adds `factor` times the last excess's derivatives to `d`, whose variables are W. If it depends
  /// on theta, it adds `weight` times its curvature too.
  virtual void add_derivatives(const Channels& h, Split precoder, double factor, double weight,
                               Derivatives& d) = 0;
  /// Scales W or theta down onto the limit if they exceed it, and with `spend` also up.
  virtual void scale_onto(Split theta, Split precoder, Moving moving, bool spend) = 0;

  /// For a preconditioner: the columns of an A for which |A^H W|^2 is `weight` times the last
  /// excess, as far as that is quadratic in W.
  virtual Index num_columns() const { return 0; }
  virtual void write_columns(Split /*theta*/, double /*weight*/, Split /*out*/) const {}
  /// Writes any figure of its own into the design.
  virtual void write(const Channels&, Split /*precoder*/, ActiveDesign&) {}

 protected:
  /// Keeps the logarithm of a power finite.
  static constexpr double kLeastUsed = 1e-290;
};

/// The first is always the `TransmitPower`.
using Limits = std::vector<std::unique_ptr<Limit>>;

}  // namespace rispp::detail
