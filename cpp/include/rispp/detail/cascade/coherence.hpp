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

/// The fewest evenly spread subcarriers whose neighbours still have the `least` coherence.
inline Index coherent_count(const Link& link, double least) {
  const Index all = link.num_subcarriers();
  Index gap = 1;
  while (2 * gap <= all / 4 && coherence(link, 2 * gap) > least) gap *= 2;
  return (all + gap - 1) / gap;
}

}  // namespace rispp::detail
