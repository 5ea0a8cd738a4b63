// What the two methods that maximise |H_eq|^2 share.
#pragma once

#include "rispp/detail/method.hpp"

namespace rispp::detail {

/// Their values are |H_eq|^2 in the link's own scale.
class PowerMethod : public Method {
 public:
  using Method::Method;

 protected:
  /// The channel power is greatest with nearly all of it in one mode, so start from that mode.
  void start(Index index, Index) override { Method::start(index, 1); }

  double value_at(Split theta) override {
    objective_.set_theta(theta);
    return squared_norm(objective_.effective(0));
  }

  double figure(double power) override { return power / link().scale() / link().scale(); }
};

}  // namespace rispp::detail
