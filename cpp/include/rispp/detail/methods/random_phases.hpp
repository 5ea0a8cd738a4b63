// The baseline that leaves the surface at random phases.
#pragma once

#include "rispp/detail/method.hpp"

namespace rispp::detail {

class RandomPhases final : public Method {
 public:
  using Method::Method;

 private:
  void start(Index index, Index) override { start_at_random(index); }

  Outcome climb() override { return stay(); }
};

}  // namespace rispp::detail
