// The transmitter's budget, |W|^2 <= 1.
#pragma once

#include "rispp/detail/limit/limit.hpp"

namespace rispp::detail {

class TransmitPower final : public Limit {
 public:
  double excess(const Channels&, Split precoder, Moving) override {
    used_ = std::max(squared_norm(precoder), kLeastUsed);
    return std::log(used_);
  }

  void add_derivatives(const Channels&, Split precoder, double factor, double,
                       Derivatives& d) override {
    add_scaled(precoder, factor / used_, d.by_variables);
  }

  void scale_onto(Split, Split precoder, Moving, bool spend) override {
    const double sent = squared_norm(precoder);
    if (sent > (spend ? 1e-200 : 1)) copy(precoder, precoder, 1 / std::sqrt(sent));
  }

 private:
  double used_ = 1;
};

}  // namespace rispp::detail
