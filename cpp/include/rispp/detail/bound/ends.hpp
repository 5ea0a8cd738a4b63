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

/// The sizes of the two ends, and of the surface.
struct Shape {
  explicit Shape(const Dimensions& link)
      : rows(std::min(link.num_rx, link.num_tx)),
        cols(std::max(link.num_rx, link.num_tx)),
        num_elements(link.num_elements) {}
  Index rows, cols, num_elements;
};

inline Ends make_ends(const Shape& shape) {
  return {End(shape.rows, shape.cols, shape.num_elements),
          End(shape.cols, shape.rows, shape.num_elements)};
}

/// Copies the link in at the scale of `Link::snr`. Every factor is a power of two, so exact.
inline void load_ends(const Link& link, Ends& ends) {
  const bool tall = link.rows() > link.cols();
  const Split first = tall ? link.incoming(0) : link.outgoing(0);
  const double largest = largest_part(first);
  const double shift = largest > 1e-290 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  copy(first, ends[0].hop, 1 / shift);
  copy(tall ? link.outgoing(0) : link.incoming(0), ends[1].hop, link.scale() * shift);
  copy(link.direct(0), ends[tall].direct, link.scale());
  transpose(ends[tall].direct, ends[!tall].direct);
}

}  // namespace rispp::detail::bound
