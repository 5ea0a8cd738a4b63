// Scoring a theta, and perhaps a precoder, that the caller chose.
#pragma once

#include "rispp/detail/methods/link_method.hpp"
#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/wmmse.hpp"

namespace rispp::detail {

/// Replaces the design's transceiver and figures by those of `precoders` with MMSE combiners.
inline void use_precoders(const Channels& h, const std::vector<Matrix>& precoders, Design& design) {
  const Index count = h.count();
  design.precoders = precoders;
  design.rate = design.nmse = 0;
  for (Index k = 0; k < count; ++k) {
    const Reception reception = receive(h.as_given(k), precoders[k], h.units().noise);
    design.combiners[k] = reception.combiner;
    design.rate += reception.rate / count;
    design.nmse += reception.nmse / count;
  }
}

/// It never climbs, so any climb will do.
class GivenPhases : public LinkMethod<RandomPhases> {
 public:
  using LinkMethod::LinkMethod;

  const Design& evaluate_with(const VectorView& theta, const std::vector<Matrix>& precoders) {
    evaluate(theta);
    use_precoders(cascade_.channels(), precoders, design_);
    return design_;
  }
};

}  // namespace rispp::detail
