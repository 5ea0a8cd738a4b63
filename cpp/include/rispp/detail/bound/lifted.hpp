// The lifted bound: a ceiling on the energy of the channel, weighted at both ends, caps the rate.
//
// Let A and B have the rising singular values a_i and b_i, and |A H B^T|^2 <= T for every theta.
// By Horn's inequalities the capacity of H is at most that of the gains e_i / (a_i b_i)^2, where
// the falling e_i add up to at most T. That holds for any A and B, so the search for good ones is
// no part of the proof. docs/bound.md has the steps.
#pragma once

#include "rispp/detail/bound/energy_ceiling.hpp"
#include "rispp/detail/bound/lifted_ascent.hpp"
#include "rispp/detail/bound/weight.hpp"
#include "rispp/detail/lbfgs.hpp"
#include "rispp/detail/random.hpp"

namespace rispp::detail::bound {

/// How long the search may run. A shorter one only loosens the bound.
struct Effort {
  Index max_stages = 16;
  /// In each stage. The last may take eight times as many, since the prices come from it.
  Index max_iterations = 6;
};

class LiftedBound {
 public:
  using Poll = EnergyCeiling::Poll;

  /// Past this order the proof's two matrices would take over 128 MB in each thread.
  static bool affordable(const Link& link) { return EnergyCeiling::order_for(link) <= 2048; }

  /// `ends` stays the caller's, who loads each link into it.
  LiftedBound(const Link& link, const Ends& ends, Index num_streams)
      : ends_(ends),
        weighted_(make_ends(link)),
        weights_{Weight(num_streams, link.rows(), std::max(link.num_elements(), link.cols())),
                 Weight(num_streams, link.cols(), std::max(link.num_elements(), link.rows()))},
        factor_(rank_for(link), link.num_elements() + 1),
        start_(rank_for(link), link.num_elements() + 1),
        shares_(num_streams),
        gains_(num_streams),
        prices_(link.num_elements() + 1),
        ascents_{LiftedAscent(ends[0], weighted_[1], factor_, shares_),
                 LiftedAscent(ends[1], weighted_[0], factor_, shares_)},
        lbfgs_(2 * rank_for(link) * padded(link.num_elements() + 1)),
        ceiling_(link) {
    Random random(0);
    const Split v = start_;
    for (Index k = 0; k < v.rows; ++k)
      for (Index n = 0; n < v.cols; ++n) v.set(k, n, random.phasor());
    normalize_columns(v);
  }
  LiftedBound(const LiftedBound&) = delete;

  /// In nats.
  double compute(double snr, Effort effort, const Poll& poll) {
    const int near = search(snr, effort, poll);
    const double root = std::sqrt(energy_ceiling(near, poll)) + weighting_error();
    for (Index i = 0; i < gains_.size(); ++i)
      gains_[i] = snr * root * root / (weights_[0].gain(i) * weights_[1].gain(i));
    return split_ceiling(gains_.data(), gains_.size());
  }

 private:
  /// The rows of V. Too few only loosen the bound, and more antennas need more.
  static Index rank_for(const Link& link) { return std::clamp<Index>(link.rows() + 2, 4, 8); }

  /// The ends take turns to find their best weight against the other's. Returns the last.
  int search(double snr, Effort effort, const Poll& poll) {
    copy(start_, factor_);
    shares_.setConstant(1.0 / shares_.size());
    weights_[1].set_identity();
    weigh(1);
    // A single stream leaves both weights the identity.
    const Index num_stages = shares_.size() == 1 ? 1 : effort.max_stages;
    double before[2] = {HUGE_VAL, HUGE_VAL};
    bool settled = false;
    for (Index stage = 0;; ++stage) {
      const int near = stage % 2;
      LiftedAscent& ascent = ascents_[near];
      ascent.begin();
      if (stage > 0) {
        find_gains(near, snr);
        for (Index i = 0; i < gains_.size(); ++i) gains_[i] *= shares_[i];
        stream_shares(gains_.data(), gains_.size(), shares_.data());
      }
      ascent.reprice();
      const bool last = settled || stage + 1 >= num_stages;
      const StopRule rule =
          last ? StopRule{1e-7, 8 * effort.max_iterations} : StopRule{1e-5, effort.max_iterations};
      lbfgs_.maximize(ascent, rule, [&](double) { poll(); });
      ascent.value();
      weights_[near].set(ascent.directions(), ascent.slopes());
      weigh(near);
      if (last) return near;

      find_gains(near, snr);
      const double estimate = split_ceiling(gains_.data(), gains_.size());
      // Two stages without gain, one at each end.
      settled = std::abs(before[near] - estimate) <= 1e-4 * estimate;
      before[near] = estimate;
    }
  }

  /// snr / (z_i b_i^2): each stream's gain per unit of weighted energy, of which V reaches 1.
  void find_gains(int near, double snr) {
    for (Index i = 0; i < gains_.size(); ++i)
      gains_[i] = snr / ascents_[near].slopes()[i] / std::max(weights_[1 - near].gain(i), 1e-30);
  }

  void weigh(int end) {
    weights_[end].apply(ends_[end].hop, weighted_[end].hop);
    weights_[end].apply(ends_[end].direct, weighted_[end].direct);
  }

  /// T, with each path priced at its pull on V, which is its dual variable at the peak.
  double energy_ceiling(int near, const Poll& poll) {
    const Split pull = ascents_[near].derivative(), direct = weighted_[near].direct;
    const double unit = ascents_[near].slopes()[shares_.size() - 1];
    for (Index n = 0; n < pull.cols; ++n) prices_[n] = column_norm(pull, n) / unit;
    transpose(weighted_[1 - near].direct, direct);
    weights_[near].apply(direct, direct);
    return ceiling_.compute(weighted_[near].hop, weighted_[1 - near].hop, direct, prices_, poll);
  }

  /// The most by which rounding and underflow in the weighted paths change |A H B^T|.
  double weighting_error() const {
    double paths = std::sqrt(squared_norm(ends_[0].direct));
    for (Index n = 0; n + 1 < prices_.size(); ++n)
      paths += column_norm(ends_[0].hop, n) * column_norm(ends_[1].hop, n);
    return (weights_[0].rounding() + weights_[1].rounding() + kRounding) * paths + 1e-100;
  }

  const Ends& ends_;
  Ends weighted_;
  Weight weights_[2];
  SplitMatrix factor_, start_;
  RealVector shares_, gains_, prices_;
  LiftedAscent ascents_[2];
  Lbfgs lbfgs_;
  EnergyCeiling ceiling_;
};

}  // namespace rispp::detail::bound
