// What the two methods that maximise |H_eq|^2 share.
#pragma once

#include "rispp/detail/methods/link_starts.hpp"

namespace rispp::detail {

/// Their values are |H_eq|^2 in the link's own scale.
class PowerClimb : public AlignedClimb {
 public:
  using AlignedClimb::AlignedClimb;

  /// The channel power is greatest with nearly all of it in one mode, so start from that mode.
  void start(Index index, Split) override { align_with_modes(index, 1); }

  Outcome rescore() override { return {power_at(run_.theta)}; }
  Outcome score_afresh() override { return rescore(); }
  double figure(double power) const override { return power / link().scale() / link().scale(); }
  bool records_objective() const override { return false; }

 protected:
  const Link& link() const { return run_.cascade; }
  double power_at(Split theta) { return squared_norm(run_.cascade.set_theta(theta)[0]); }
};

}  // namespace rispp::detail
