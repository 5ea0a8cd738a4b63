// What the two methods that maximise |H_eq|^2 share.
#pragma once

#include "rispp/detail/methods/link_starts.hpp"

namespace rispp::detail {

/// Their values are |H_eq|^2 in the link's own scale.
class PowerClimb : public Climb<OneUser> {
 public:
  using Climb::Climb;

  /// The channel power is greatest with nearly all of it in one mode, so start from that mode.
  void start(Index index, Split) { align_with_modes(run_, starts_, index, 1); }

  double rescore() { return power_at(run_.theta); }
  double score_afresh() { return rescore(); }
  double figure(double power) const { return power / link().scale() / link().scale(); }

 protected:
  const Link& link() const { return run_.cascade; }
  double power_at(Split theta) { return squared_norm(run_.cascade.set_theta(theta)[0]); }
};

}  // namespace rispp::detail
