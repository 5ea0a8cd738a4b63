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

RISPP_INLINE ComplexPack load_wide(SplitOf<float> from, Index i, Index j) {
  return {load_wide(from.re(i) + j), load_wide(from.im(i) + j)};
}

/// to = factor * from
inline void narrow(Split from, double factor, SplitOf<float> to) {
  for_packs(from, [=](Index i, Index j) {
    const ComplexPack z = factor * from.load(i, j);
    store_as(z.re, to.re(i) + j), store_as(z.im, to.im(i) + j);
  });
}
inline void widen(SplitOf<float> from, double factor, Split to) {
  for_packs(to, [=](Index i, Index j) { to.store(i, j, factor * load_wide(from, i, j)); });
}

}  // namespace rispp::detail
