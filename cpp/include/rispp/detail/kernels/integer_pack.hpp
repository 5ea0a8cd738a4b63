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
  /// Each lane's pair is the nearest to (low, high), which must be within +-32767.
  static RISPP_INLINE Integers pairs(Single low, Single high) {
    const Register a = RISPP_INTEGERS(cvtps_epi32)(low.lanes),
                   b = RISPP_INTEGERS(cvtps_epi32)(high.lanes);
    const Register both = RISPP_INTEGERS(packs_epi32)(a, b);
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
  RISPP_INLINE Integers in_register() const {
    Register held = lanes;
#if defined(__GNUC__)
    asm("" : "+v"(held));
#endif
    return {held};
  }
};

/// To the nearest integers.
RISPP_INLINE Single rounded(Single a) {
  return Integers{RISPP_INTEGERS(cvtps_epi32)(a.lanes)}.as_floats();
}

// `joined` narrows two packs into one. `store_halves` writes each lane as a 16-bit number.
#ifdef EIGEN_VECTORIZE_AVX512
RISPP_INLINE Single joined(Pack low, Pack high) {
  return {_mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low.lanes)),
                             _mm512_cvtpd_ps(high.lanes), 1)};
}
RISPP_INLINE void store_halves(Single a, std::int32_t* to) {
  const __m256i halves = _mm512_cvtepi32_epi16(_mm512_cvtps_epi32(a.lanes));
  std::memcpy(to, &halves, sizeof halves);
}
#else
RISPP_INLINE Single joined(Pack low, Pack high) {
  return {_mm256_insertf128_ps(_mm256_castps128_ps256(_mm256_cvtpd_ps(low.lanes)),
                               _mm256_cvtpd_ps(high.lanes), 1)};
}
RISPP_INLINE void store_halves(Single a, std::int32_t* to) {
  const __m256i whole = _mm256_cvtps_epi32(a.lanes);
  const __m128i halves =
      _mm_packs_epi32(_mm256_castsi256_si128(whole), _mm256_extracti128_si256(whole, 1));
  std::memcpy(to, &halves, sizeof halves);
}
#endif
#undef RISPP_INTEGERS
#endif

}  // namespace rispp::detail
