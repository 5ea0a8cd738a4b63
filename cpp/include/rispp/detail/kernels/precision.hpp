// Between packs of double and of single precision.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

using Single = PackOf<float>;
using ComplexSingle = ComplexPackOf<float>;

/// A pack of doubles to and from an array of either precision.
RISPP_INLINE void store_as(Pack a, double* to) { a.store(to); }
RISPP_INLINE Pack load_wide(const double* from) { return Pack::load(from); }

RISPP_INLINE void store_as(Pack a, float* to) {
#if defined(EIGEN_VECTORIZE_AVX512)
  _mm256_storeu_ps(to, _mm512_cvtpd_ps(a.lanes));
#elif defined(EIGEN_VECTORIZE_AVX)
  _mm_storeu_ps(to, _mm256_cvtpd_ps(a.lanes));
#else
  double lanes[kLanes];
  a.store(lanes);
  std::copy_n(lanes, kLanes, to);
#endif
}

RISPP_INLINE Pack load_wide(const float* from) {
#if defined(EIGEN_VECTORIZE_AVX512)
  return {_mm512_cvtps_pd(_mm256_loadu_ps(from))};
#elif defined(EIGEN_VECTORIZE_AVX)
  return {_mm256_cvtps_pd(_mm_loadu_ps(from))};
#else
  double lanes[kLanes];
  std::copy_n(from, kLanes, lanes);
  return Pack::load(lanes);
#endif
}

/// Adds factor * z to a row, from its column `first` on.
RISPP_INLINE void add_widened(ComplexSingle z, double factor, Split row, Index first) {
  float re[Single::kSize], im[Single::kSize];
  z.re.store(re);
  z.im.store(im);
  unroll<Single::kSize / kLanes>([&](int half) RISPP_LAMBDA_INLINE {
    const Index n = first + half * kLanes;
    const ComplexPack wide{load_wide(re + half * kLanes), load_wide(im + half * kLanes)};
    if (n < row.cols) row.store(0, n, row.load(0, n) + factor * wide);
  });
}

}  // namespace rispp::detail
