// Scoring a theta, and perhaps a precoder, that the caller chose.
#pragma once

#include "rispp/detail/method.hpp"
#include "rispp/wmmse.hpp"

namespace rispp::detail {

/// Replaces the design's transceiver and figures by those of `precoders` with MMSE combiners,
/// at the objective's last theta.
inline void use_precoders(const LinkObjective& objective, const std::vector<Matrix>& precoders,
                          Design& design) {
  const Index count = objective.link.num_subcarriers();
  design.precoders = precoders;
  design.rate = design.nmse = 0;
  for (Index k = 0; k < count; ++k) {
    const Reception reception =
        receive(effective_channel(objective, k), precoders[k], objective.link.noise());
    design.combiners[k] = reception.combiner;
    design.rate += reception.rate / count;
    design.nmse += reception.nmse / count;
  }
}

class GivenPhases final : public Method {
 public:
  using Method::Method;

  const Design& evaluate_with(const VectorView& theta, const std::vector<Matrix>& precoders) {
    evaluate(theta);
    use_precoders(objective_, precoders, design_);
    return design_;
  }

 private:
  Outcome climb() override { return stay(); }
};

}  // namespace rispp::detail
