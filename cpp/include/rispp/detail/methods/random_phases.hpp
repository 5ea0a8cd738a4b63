// The baseline that leaves the surface at random phases.
#pragma once

#include "rispp/detail/method.hpp"

namespace rispp::detail {

class RandomPhases final : public Method {
 public:
  using Method::Method;

 private:
  void start(Index index, Index) override { start_at_random(index); }

  Outcome climb() override {
    const double value = objective_.value(theta_);
    record(objective_.in_user_units(value));
    return {value};
  }
};

}  // namespace rispp::detail
