// The sums across the lanes of four packs at once, in a third of the shuffles of four `sum()`s.
#pragma once

#include "rispp/detail/kernels/pack.hpp"

namespace rispp::detail {

using FourSums = Eigen::Array4d;

RISPP_INLINE FourSums lane_sums(Pack a, Pack b, Pack c, Pack d) {
  FourSums sums;
#if defined(EIGEN_VECTORIZE_AVX512)
  const auto pairs = [](__m512d x, __m512d y) {
    return _mm512_add_pd(_mm512_unpacklo_pd(x, y), _mm512_unpackhi_pd(x, y));
  };
  const __m512d ab = pairs(a.lanes, b.lanes), cd = pairs(c.lanes, d.lanes);
  const __m512d halves =
      _mm512_add_pd(_mm512_permutex2var_pd(ab, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), cd),
                    _mm512_permutex2var_pd(ab, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), cd));
  _mm256_storeu_pd(sums.data(), _mm256_add_pd(_mm512_castpd512_pd256(halves),
                                              _mm512_extractf64x4_pd(halves, 1)));
#elif defined(EIGEN_VECTORIZE_AVX)
  const __m256d ab = _mm256_hadd_pd(a.lanes, b.lanes), cd = _mm256_hadd_pd(c.lanes, d.lanes);
  _mm256_storeu_pd(sums.data(), _mm256_add_pd(_mm256_blend_pd(ab, cd, 0b1100),
                                              _mm256_permute2f128_pd(ab, cd, 0x21)));
#else
  sums << a.sum(), b.sum(), c.sum(), d.sum();
#endif
  return sums;
}

RISPP_INLINE FourSums lane_sums(PackOf<float> a, PackOf<float> b, PackOf<float> c,
                                PackOf<float> d) {
  FourSums sums;
#if defined(EIGEN_VECTORIZE_AVX)
  const auto pairs = [](PackOf<float> x, PackOf<float> y) {
#if defined(EIGEN_VECTORIZE_AVX512)
    const __m256 u = packet::predux_half_dowto4(x.lanes), v = packet::predux_half_dowto4(y.lanes);
#else
    const __m256 u = x.lanes, v = y.lanes;
#endif
    return _mm256_add_ps(_mm256_unpacklo_ps(u, v), _mm256_unpackhi_ps(u, v));
  };
  const __m256 ab = pairs(a, b), cd = pairs(c, d);
  const __m256 halves =
      _mm256_add_ps(_mm256_shuffle_ps(ab, cd, 0x44), _mm256_shuffle_ps(ab, cd, 0xee));
  _mm256_storeu_pd(sums.data(), _mm256_cvtps_pd(_mm_add_ps(_mm256_castps256_ps128(halves),
                                                           _mm256_extractf128_ps(halves, 1))));
#else
  sums << a.sum(), b.sum(), c.sum(), d.sum();
#endif
  return sums;
}

}  // namespace rispp::detail
