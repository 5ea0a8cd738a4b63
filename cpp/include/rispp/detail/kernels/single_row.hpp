// A row of complex numbers in single precision: for each pack, its real and then its imaginary
// parts. The padding is zero.
#pragma once

#include "rispp/detail/kernels/precision.hpp"

namespace rispp::detail {

RISPP_INLINE ComplexSingle load_pair(const float* from) {
  return {Single::load(from), Single::load(from + Single::kSize)};
}
RISPP_INLINE void store_pair(ComplexSingle z, float* to) {
  z.re.store(to);
  z.im.store(to + Single::kSize);
}

/// Where the real part of column n is.
constexpr Index single_place(Index n) { return n + (n & -Single::kSize); }

RISPP_INLINE void store_narrowed(ComplexPack z, float* row, Index n) {
  store_as(z.re, row + single_place(n));
  store_as(z.im, row + single_place(n) + Single::kSize);
}

RISPP_INLINE ComplexPack load_widened(const float* row, Index n) {
  return {load_wide(row + single_place(n)), load_wide(row + single_place(n) + Single::kSize)};
}

/// With room for an even number of packs.
inline Eigen::VectorXf single_row(Index cols) {
  return Eigen::VectorXf::Zero(2 * padded<float>(cols + Single::kSize));
}

/// to = factor * from
inline void widen(const float* from, double factor, Split to) {
  for (Index n = 0; n < to.cols; n += kLanes) to.store(0, n, factor * load_widened(from, n));
}

}  // namespace rispp::detail
