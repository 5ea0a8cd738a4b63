// One SIMD register of 32-bit integers, each of which may hold a pair of 16-bit ones.
//
// x86 multiplies two such pairs and adds the products in the time of one product of floats.
#pragma once

#include <cstdint>
#include <cstring>

#include "rispp/detail/kernels/precision.hpp"

namespace rispp::detail {

#if defined(EIGEN_VECTORIZE_AVX512) && defined(__AVX512BW__) && defined(__AVX512DQ__)
#define RISPP_INTEGERS(name) _mm512_##name
#elif defined(EIGEN_VECTORIZE_AVX2) && !defined(EIGEN_VECTORIZE_AVX512)
#define RISPP_INTEGERS(name) _mm256_##name
#endif

#ifdef RISPP_INTEGERS
#define RISPP_HAS_INTEGER_PACKS

struct Integers {
  using Register = decltype(RISPP_INTEGERS(set1_epi32)(0));
  Register lanes;

  static RISPP_INLINE Integers all(std::int32_t x) { return {RISPP_INTEGERS(set1_epi32)(x)}; }
  static RISPP_INLINE Integers nearest(Single a) { return {RISPP_INTEGERS(cvtps_epi32)(a.lanes)}; }
  /// Each lane's pair is the nearest to (low, high), which must be within +-32767.
  static RISPP_INLINE Integers pairs(Single low, Single high) {
    const Register both = RISPP_INTEGERS(packs_epi32)(nearest(low).lanes, nearest(high).lanes);
    return {RISPP_INTEGERS(unpacklo_epi16)(both, RISPP_INTEGERS(unpackhi_epi64)(both, both))};
  }
  RISPP_INLINE Single as_floats() const { return {RISPP_INTEGERS(cvtepi32_ps)(lanes)}; }

  // These wrap around, so only the end of a sum must be in range.
  RISPP_INLINE Integers operator+(Integers b) const {
    return {RISPP_INTEGERS(add_epi32)(lanes, b.lanes)};
  }
  RISPP_INLINE Integers operator-(Integers b) const {
    return {RISPP_INTEGERS(sub_epi32)(lanes, b.lanes)};
  }
  /// low * low + high * high
  friend RISPP_INLINE Integers dot_pairs(Integers a, Integers b) {
    return {RISPP_INTEGERS(madd_epi16)(a.lanes, b.lanes)};
  }

  // On each 16-bit number by itself. The product is over 2^15.
  friend RISPP_INLINE Integers add_halves(Integers a, Integers b) {
    return {RISPP_INTEGERS(add_epi16)(a.lanes, b.lanes)};
  }
  friend RISPP_INLINE Integers subtract_halves(Integers a, Integers b) {
    return {RISPP_INTEGERS(sub_epi16)(a.lanes, b.lanes)};
  }
  friend RISPP_INLINE Integers multiply_halves(Integers a, Integers b) {
    return {RISPP_INTEGERS(mulhrs_epi16)(a.lanes, b.lanes)};
  }

  /// Swaps lanes and packs.
  static RISPP_INLINE void transpose(Integers (&square)[Single::kSize]) {
    Single floats[Single::kSize];
    std::memcpy(floats, square, sizeof floats);
    detail::transpose(floats);
    std::memcpy(square, floats, sizeof floats);
  }

  static RISPP_INLINE Integers load(const std::int32_t* from) {
    Integers result;
    std::memcpy(&result.lanes, from, sizeof result.lanes);
    return result;
  }
  RISPP_INLINE void store(std::int32_t* to) const { std::memcpy(to, &lanes, sizeof lanes); }
  /// Each lane as a 16-bit number, in half a pack.
  RISPP_INLINE void store_narrowed(std::int32_t* to) const {
#ifdef EIGEN_VECTORIZE_AVX512
    const __m256i halves = _mm512_cvtepi32_epi16(lanes);
#else
    const __m128i halves =
        _mm_packs_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
#endif
    std::memcpy(to, &halves, sizeof halves);
  }
  RISPP_INLINE Integers in_register() const {
    Register held = lanes;
#if defined(__GNUC__)
    asm("" : "+v"(held));
#endif
    return {held};
  }
};

/// Two packs in double precision as one in single.
RISPP_INLINE Single joined(Pack low, Pack high) {
#ifdef EIGEN_VECTORIZE_AVX512
  const __m512 half = _mm512_castps256_ps512(_mm512_cvtpd_ps(low.lanes));
  return {_mm512_insertf32x8(half, _mm512_cvtpd_ps(high.lanes), 1)};
#else
  const __m256 half = _mm256_castps128_ps256(_mm256_cvtpd_ps(low.lanes));
  return {_mm256_insertf128_ps(half, _mm256_cvtpd_ps(high.lanes), 1)};
#endif
}
#undef RISPP_INTEGERS
#endif

}  // namespace rispp::detail
