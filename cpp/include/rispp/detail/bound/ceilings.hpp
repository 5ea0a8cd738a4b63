// Two rates that no passive surface can beat on a narrowband link.
#pragma once

#include <optional>

#include "rispp/detail/bound/lifted.hpp"
#include "rispp/detail/bound/spectral.hpp"

namespace rispp::detail::bound {

/// In bit/s/Hz. The lifted one is infinite where it is skipped.
struct Ceilings {
  double lifted, spectral;
};

/// The workspace for links of one size.
class CeilingFinder {
 public:
  CeilingFinder(const Link& link, Index num_streams)
      : shape_(link.sizes()),
        ends_(make_ends(shape_)),
        spectral_(shape_, ends_, checked(link, num_streams)) {
    if (LiftedBound::affordable(shape_)) lifted_.emplace(shape_, ends_, num_streams);
  }
  CeilingFinder(const CeilingFinder&) = delete;

  /// `theta` is a good setting and `rate` what it reaches. They only guide the search: poor ones
  /// cannot make a ceiling false. `poll` is called often, and may throw to abandon the link.
  Ceilings compute(const Link& link, const VectorView& theta, double rate, Effort effort,
                   const LiftedBound::Poll& poll) {
    if (link.snr() == 0) return {0, 0};
    load_ends(link, ends_);
    // The margin covers the last sums and logarithms, here and in any rate set beside the bound.
    const double to_bits = (1 + 1e-10) / std::log(2.0), reached = rate / to_bits;
    const double spectral = spectral_.compute(link.snr());
    if (!lifted_ || spectral <= kCloseEnough * reached) return {HUGE_VAL, to_bits * spectral};
    const double lifted = lifted_->compute(link.snr(), theta, kSearchGoal * reached, effort, poll);
    return {to_bits * lifted, to_bits * spectral};
  }

 private:
  /// Ratios to the rate reached at which the lifted bound is skipped, and at which its search ends.
  static constexpr double kCloseEnough = 1.001, kSearchGoal = 1.0002;

  Index checked(const Link& link, Index num_streams) const {
    if (link.num_subcarriers() != 1) refuse("the bound needs a narrowband link");
    if (num_streams < 1 || num_streams > shape_.rows)
      refuse("num_streams is ", num_streams, ", expected 1 to ", shape_.rows);
    return num_streams;
  }

  Shape shape_;
  Ends ends_;
  SpectralBound spectral_;
  std::optional<LiftedBound> lifted_;
};

}  // namespace rispp::detail::bound
