// A link as the bounds see it: two ends that are treated alike.
#pragma once

#include <array>

#include "rispp/detail/bound/algebra.hpp"
#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail::bound {

/// The paths into one array, with a row for each of its antennas.
struct End {
  End(Index size, Index other_size, Index num_elements)
      : hop(size, num_elements), direct(size, other_size) {}
  Index size() const { return hop[0].rows; }

  SplitMatrix hop, direct;
};

/// H(theta) = ends[0].direct + ends[0].hop diag(theta) ends[1].hop^T, and the same with the ends
/// swapped is its transpose. The first end is the smaller.
using Ends = std::array<End, 2>;

inline Ends make_ends(const Link& link) {
  return {End(link.rows(), link.cols(), link.num_elements()),
          End(link.cols(), link.rows(), link.num_elements())};
}

/// Copies the link in at the scale of `Link::snr`. Every factor is a power of two, so exact.
inline void load_ends(const Link& link, Ends& ends) {
  const double largest = largest_part(link.left(0));
  const double shift = largest > 1e-290 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  copy(link.left(0), ends[0].hop, 1 / shift);
  copy(link.right(0), ends[1].hop, link.scale() * shift);
  copy(link.direct(0), ends[0].direct, link.scale());
  transpose(ends[0].direct, ends[1].direct);
}

}  // namespace rispp::detail::bound
