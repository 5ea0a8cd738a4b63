// The lifted bound: a ceiling on the energy of the channel, weighted at both ends, caps the rate.
//
// Let A and B have the rising singular values a_i and b_i, and |A H B^T|^2 <= T for every theta.
// By Horn's inequalities the capacity of H is at most that of the gains e_i / (a_i b_i)^2, where
// the falling e_i add up to at most T. That holds for any A and B, so the search for good ones is
// no part of the proof. docs/bound.md has the steps.
#pragma once

#include "rispp/detail/bound/energy_ceiling.hpp"
#include "rispp/detail/bound/lifted_ascent.hpp"
#include "rispp/detail/bound/lifted_factor.hpp"
#include "rispp/detail/bound/weight.hpp"
#include "rispp/detail/search/lbfgs.hpp"

namespace rispp::detail::bound {

/// How long the search may run. A shorter one only loosens the bound.
struct Effort {
  Index max_stages = 16;
  /// In each stage. One that may be the last takes up to eight times as many again.
  Index max_iterations = 6;
};

class LiftedBound {
 public:
  using Poll = EnergyCeiling::Poll;

  /// Past this order the proof's two matrices would take over 128 MB in each thread.
  static bool affordable(const Shape& shape) { return EnergyCeiling::order_for(shape) <= 2048; }

  /// `ends` stays the caller's, who loads each link into it.
  LiftedBound(const Shape& shape, const Ends& ends, Index num_streams)
      : ends_(ends),
        weighted_(make_ends(shape)),
        weights_{Weight(num_streams, shape.rows, std::max(shape.num_elements, shape.cols)),
                 Weight(num_streams, shape.cols, std::max(shape.num_elements, shape.rows))},
        shares_(num_streams),
        gains_(num_streams),
        prices_(shape.num_elements + 1),
        ceiling_(shape) {}

  /// In nats. The search starts near `theta`, and ends early once it expects `enough`.
  double compute(double snr, const VectorView& theta, double enough, Effort effort,
                 const Poll& poll) {
    search(snr, first_factor(theta), enough, effort, poll);
    const double root = std::sqrt(energy_ceiling(poll)) + weighting_error();
    for (Index i = 0; i < gains_.size(); ++i)
      gains_[i] = snr * root * root / (weights_[0].gain(i) * weights_[1].gain(i));
    return split_ceiling(gains_.data(), gains_.size());
  }

 private:
  static constexpr Index kMaxRank = 8;

  /// The ends take turns to find their best weight against the other's. Sets the prices too.
  void search(double snr, SplitMatrix factor, double enough, Effort effort, const Poll& poll) {
    shares_.setConstant(1.0 / shares_.size());
    weights_[1].set_identity();
    weigh(1);
    Lbfgs lbfgs(flat_size(factor));
    double before[2] = {HUGE_VAL, HUGE_VAL};
    for (Index stage = 0;; ++stage) {
      const int near = stage % 2;
      LiftedAscent ascent(ends_[near], weighted_[1 - near], factor, shares_);
      update_shares(ascent, near, snr);
      double estimate = 0;
      bool cramped = false;
      // Returns whether to stop: the estimate is good enough, or no lower than two stages ago.
      const auto climb = [&](StopRule rule) {
        lbfgs.maximize(ascent, rule, [&](double) { poll(); });
        ascent.value();
        find_gains(ascent, near, snr);
        estimate = split_ceiling(gains_.data(), gains_.size());
        cramped = factor[0].rows < kMaxRank && is_full(factor);
        const bool settled = std::abs(before[near] - estimate) <= 3e-4 * estimate;
        return stage + 1 >= effort.max_stages || (!cramped && (settled || estimate <= enough));
      };
      // The prices need a closer peak than the weights do, and that may change the verdict.
      const bool last =
          climb({1e-4, effort.max_iterations}) && climb({1e-6, 8 * effort.max_iterations});
      weights_[near].set(ascent.directions(), ascent.slopes());
      weigh(near);
      if (last) return set_prices(ascent);

      before[near] = estimate;
      if (cramped) {
        factor = widened(factor, factor[0].rows + 2);
        lbfgs = Lbfgs(flat_size(factor));
      }
    }
  }

  /// Fits the shares to the gains that they lead to. It goes on while any grows fast: a stream
  /// that the other end's old weight had ruled out must not be left without a share.
  void update_shares(LiftedAscent& ascent, int near, double snr) {
    for (int round = 0; round < 30; ++round) {
      find_gains(ascent, near, snr);
      for (Index i = 0; i < gains_.size(); ++i) gains_[i] *= shares_[i];
      previous_ = shares_;
      stream_shares(gains_.data(), gains_.size(), shares_.data());
      ascent.reprice();
      if (!(shares_.array() > 1.5 * previous_.array()).any()) break;
    }
  }

  /// snr / (z_i b_i^2): each stream's gain per unit of weighted energy, of which V reaches 1.
  void find_gains(const LiftedAscent& ascent, int near, double snr) {
    for (Index i = 0; i < gains_.size(); ++i)
      gains_[i] = snr / ascent.slopes()[i] / std::max(weights_[1 - near].gain(i), 1e-30);
  }

  void weigh(int end) {
    weights_[end].apply(ends_[end].hop, weighted_[end].hop);
    weights_[end].apply(ends_[end].direct, weighted_[end].direct);
  }

  /// Each path's pull on V, which at the peak is its dual variable.
  void set_prices(LiftedAscent& ascent) {
    const Split pull = ascent.derivative();
    const double unit = ascent.slopes()[shares_.size() - 1];
    for (Index n = 0; n < pull.cols; ++n) prices_[n] = column_norm(pull, n) / unit;
  }

  /// T. It gives the first end's direct link its second weight.
  double energy_ceiling(const Poll& poll) {
    const Split direct = weighted_[0].direct;
    transpose(weighted_[1].direct, direct);
    weights_[0].apply(direct, direct);
    return ceiling_.compute(weighted_[0].hop, weighted_[1].hop, direct, prices_, poll);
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
  RealVector shares_, previous_, gains_, prices_;
  EnergyCeiling ceiling_;
};

}  // namespace rispp::detail::bound
