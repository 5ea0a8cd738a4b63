// From the caller's complex matrices, in either storage order, to split ones.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// The numbers from[0], from[step], from[2 step] and so on, as one pack.
RISPP_INLINE ComplexPack gather(const Complex* from, Index step) {
#if defined(EIGEN_VECTORIZE_AVX)
  const auto two = [=](Index first, Index second) RISPP_LAMBDA_INLINE {
    const auto one = [=](Index i) {
      return _mm_loadu_pd(reinterpret_cast<const double*>(from + i * step));
    };
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(one(first)), one(second), 1);
  };
#if defined(EIGEN_VECTORIZE_AVX512)
  const __m512d even = _mm512_insertf64x4(_mm512_castpd256_pd512(two(0, 2)), two(4, 6), 1);
  const __m512d odd = _mm512_insertf64x4(_mm512_castpd256_pd512(two(1, 3)), two(5, 7), 1);
  return {{_mm512_unpacklo_pd(even, odd)}, {_mm512_unpackhi_pd(even, odd)}};
#else
  const __m256d even = two(0, 2), odd = two(1, 3);
  return {{_mm256_unpacklo_pd(even, odd)}, {_mm256_unpackhi_pd(even, odd)}};
#endif
#else
  double re[kLanes], im[kLanes];
  for (Index i = 0; i < kLanes; ++i) re[i] = from[i * step].real(), im[i] = from[i * step].imag();
  return {Pack::load(re), Pack::load(im)};
#endif
}

/// to(i, j) = from[i * row_step + j * col_step]
inline void load_matrix(const Complex* from, Index row_step, Index col_step, Split to) {
  const Index whole = to.cols & -kLanes;
  // So many far-apart columns stay in the L1 cache, even if all fall into one of its sets.
  const Index block = std::abs(col_step) > 8 ? 8 : whole;
  for (Index begin = 0; begin < whole; begin += block)
    for (Index i = 0; i < to.rows; ++i)
      for (Index j = begin; j < std::min(begin + block, whole); j += kLanes)
        to.store(i, j, gather(from + i * row_step + j * col_step, col_step));
  for (Index i = 0; i < to.rows; ++i)
    for (Index j = whole; j < to.cols; ++j) to.set(i, j, from[i * row_step + j * col_step]);
}

}  // namespace rispp::detail
