// How many subcarriers it takes to stand in for a whole band.
#pragma once

#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail {

/// The normalised inner product of two hops, and 1 if either is zero.
inline Complex likeness(Split a, Split b) {
  const double norms = std::sqrt(squared_norm(a)) * std::sqrt(squared_norm(b));
  return norms > 0 ? dot(a, b) / norms : 1;
}

/// From 1 where subcarriers `gap` apart want the same theta, to 0 where they are independent. A
/// delay that all paths share does not lower it, but one between the surface and the direct link
/// does.
inline double coherence(const Link& link, Index gap) {
  constexpr Index kSamples = 4;
  double total = 0;
  for (Index i = 0; i < kSamples; ++i) {
    const Index k = (link.num_subcarriers() - gap) * i / kSamples, other = k + gap;
    const Complex reflected = likeness(link.outgoing(k), link.outgoing(other)) *
                              likeness(link.incoming(k), link.incoming(other));
    const bool blocked = largest_part(link.direct(k)) == 0;
    const Complex direct = blocked ? reflected : likeness(link.direct(k), link.direct(other));
    total += std::abs(reflected + direct) / 2;
  }
  return total / kSamples;
}

/// Chooses evenly spread subcarriers, each of which stands in for those around it.
class BandSampler {
 public:
  explicit BandSampler(const Link& link)
      : link_(link),
        count_(link.num_subcarriers() >= 2 * kFewest ? link.num_subcarriers() : 0),
        weights_(1, count_ > 0 ? link.num_elements() : 0, 2),
        energies_(count_, 2 * link.rows()),
        overlaps_(count_, 2 * link.rows()) {}

  /// The fewest whose neighbours still have the `least` coherence. A few pairs suggest the count,
  /// and every subcarrier must confirm it, since a period or a comb can hide between any few.
  Index fewest(double least) {
    const Index all = link_.num_subcarriers();
    const auto count_for = [=](Index gap) { return (all + gap - 1) / gap; };
    Index gap = 1;
    while (2 * gap <= all / kFewest && coherence(link_, 2 * gap) > least) gap *= 2;
    while (gap > 1 && !stands_in(count_for(gap), least)) gap /= 2;
    return count_for(gap);
  }

 private:
  static constexpr Index kFewest = 4;

  /// The one of `count` samples that is nearest to subcarrier s.
  Index sample_for(Index s, Index count) const {
    return link_.sampled((2 * s + 1) * count / (2 * count_), count);
  }

  /// Each receive antenna is judged by itself, so that a strong user does not hide a weak one.
  bool stands_in(Index count, double least) {
    for (Index s = 0; s < count_; ++s) compare(s, sample_for(s, count));
    for (Index r = 0; r < link_.rows(); ++r)
      if (!suits_antenna(r, count, least)) return false;
    return true;
  }

  /// For each antenna, the energy of its paths through the elements and of its direct ones, and
  /// their inner products with those of the other subcarrier.
  void compare(Index s, Index other) {
    const Split in = link_.incoming(s), other_in = link_.incoming(other);
    const Split own = weights_[0], shared = weights_[1];
    const double scale = link_.scale();
    for_packs(own, [=](Index, Index n) {
      ComplexPack energy = ComplexPack::zero(), overlap = energy;
      for (Index j = 0; j < in.rows; ++j) {
        energy.re = energy.re + real_dot(in.load(j, n), in.load(j, n));
        overlap = add_conj_product(overlap, in.load(j, n), other_in.load(j, n));
      }
      own.store(0, n, scale * energy);
      shared.store(0, n, scale * overlap);
    });
    const Split out = link_.outgoing(s), other_out = link_.outgoing(other);
    for (Index r = 0; r < out.rows; ++r) {
      Pack energy = Pack::all(0);
      ComplexPack overlap = ComplexPack::zero();
      for (Index n = 0; n < out.cols; n += kLanes) {
        energy = energy + own.load(0, n).re * real_dot(out.load(r, n), out.load(r, n));
        overlap =
            add_conj_product(overlap, out.load(r, n), shared.load(0, n) * other_out.load(r, n));
      }
      const Split direct = link_.direct(s).middle_rows(r, 1);
      energies_(s, 2 * r) = scale * energy.sum();
      overlaps_(s, 2 * r) = scale * overlap.sum();
      energies_(s, 2 * r + 1) = scale * squared_norm(direct);
      overlaps_(s, 2 * r + 1) = scale * dot(direct, link_.direct(other).middle_rows(r, 1));
    }
  }

  /// The reflected and the direct paths count alike. A subcarrier is a quarter of the gap from its
  /// sample on average, so on the whole it must be much more alike than two samples are.
  bool suits_antenna(Index r, Index count, double least) const {
    const auto weight = [&](Index column) {
      const double mean = energies_.col(column).mean();
      return mean > 1e-280 ? 1 / mean : 0;
    };
    const Eigen::Vector2d weights(weight(2 * r), weight(2 * r + 1));
    const auto energy = [&](Index s) { return weights.dot(energies_.row(s).segment<2>(2 * r)); };
    double alike = 0, whole = 0;
    for (Index s = 0; s < count_; ++s) {
      const double own = energy(s), sampled = energy(sample_for(s, count));
      const double overlap =
          std::abs(weights[0] * overlaps_(s, 2 * r) + weights[1] * overlaps_(s, 2 * r + 1));
      if (own > 0.5 && overlap < 0.6 * std::sqrt(own * sampled)) return false;
      alike += overlap;
      whole += (own + sampled) / 2;
    }
    return whole - alike <= (1 - least) / 4 * whole;
  }

  const Link& link_;
  Index count_;  ///< The subcarriers, or 0 where they are too few to sample.
  SplitMatrix weights_;
  Eigen::MatrixXd energies_;
  Matrix overlaps_;
};

}  // namespace rispp::detail
