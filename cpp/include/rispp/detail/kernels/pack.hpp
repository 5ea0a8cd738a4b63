// One SIMD register of doubles, and a pair of them as complex numbers.
//
// This is the only header that touches Eigen's packet layer, which supplies the instructions
// for SSE2, AVX2, AVX-512 and NEON.
#pragma once

#include <type_traits>
#include <utility>

#include "rispp/types.hpp"

#if defined(_MSC_VER)
#define RISPP_INLINE __forceinline
#define RISPP_LAMBDA_INLINE
#else
#define RISPP_INLINE inline __attribute__((always_inline))
#define RISPP_LAMBDA_INLINE __attribute__((always_inline))
#endif

namespace rispp::detail {

namespace packet = Eigen::internal;

struct Pack {
  using Register = packet::packet_traits<double>::type;
  Register lanes;

  static RISPP_INLINE Pack all(double x) { return {packet::pset1<Register>(x)}; }
  static RISPP_INLINE Pack load(const double* from) { return {packet::ploadu<Register>(from)}; }
  RISPP_INLINE void store(double* to) const { packet::pstoreu(to, lanes); }
  RISPP_INLINE double sum() const { return packet::predux(lanes); }
  RISPP_INLINE double largest() const { return packet::predux_max(lanes); }
};

inline constexpr Index kLanes = packet::packet_traits<double>::size;
/// Whether there are 32 vector registers rather than 16, which sets the size of a tile.
inline constexpr bool kManyRegisters = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS >= 32;

/// `size` rounded up to whole packs.
constexpr Index padded(Index size) { return (size + kLanes - 1) & -kLanes; }

RISPP_INLINE Pack operator+(Pack a, Pack b) { return {packet::padd(a.lanes, b.lanes)}; }
RISPP_INLINE Pack operator-(Pack a, Pack b) { return {packet::psub(a.lanes, b.lanes)}; }
RISPP_INLINE Pack operator*(Pack a, Pack b) { return {packet::pmul(a.lanes, b.lanes)}; }
RISPP_INLINE Pack operator/(Pack a, Pack b) { return {packet::pdiv(a.lanes, b.lanes)}; }
RISPP_INLINE Pack operator*(double a, Pack b) { return Pack::all(a) * b; }
RISPP_INLINE Pack magnitude(Pack a) { return {packet::pabs(a.lanes)}; }
RISPP_INLINE Pack larger(Pack a, Pack b) { return {packet::pmax(a.lanes, b.lanes)}; }

struct ComplexPack {
  Pack re, im;

  static RISPP_INLINE ComplexPack zero() { return {Pack::all(0), Pack::all(0)}; }
  static RISPP_INLINE ComplexPack all(Complex z) {
    return {Pack::all(z.real()), Pack::all(z.imag())};
  }
  RISPP_INLINE Complex sum() const { return {re.sum(), im.sum()}; }
};

// Each product is added on its own, so that the compiler fuses it with the addition.

/// z + a b
RISPP_INLINE ComplexPack add_product(ComplexPack z, ComplexPack a, ComplexPack b) {
  return {z.re + a.re * b.re - a.im * b.im, z.im + a.re * b.im + a.im * b.re};
}
/// z + conj(a) b
RISPP_INLINE ComplexPack add_conj_product(ComplexPack z, ComplexPack a, ComplexPack b) {
  return {z.re + a.re * b.re + a.im * b.im, z.im + a.re * b.im - a.im * b.re};
}
/// z - a b
RISPP_INLINE ComplexPack subtract_product(ComplexPack z, ComplexPack a, ComplexPack b) {
  return {z.re - a.re * b.re + a.im * b.im, z.im - a.re * b.im - a.im * b.re};
}
/// z - conj(a) b
RISPP_INLINE ComplexPack subtract_conj_product(ComplexPack z, ComplexPack a, ComplexPack b) {
  return {z.re - a.re * b.re - a.im * b.im, z.im - a.re * b.im + a.im * b.re};
}
/// conj(a) b
RISPP_INLINE ComplexPack conj_product(ComplexPack a, ComplexPack b) {
  return {a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
}
/// Re(conj(a) b)
RISPP_INLINE Pack real_dot(ComplexPack a, ComplexPack b) { return a.re * b.re + a.im * b.im; }

RISPP_INLINE ComplexPack operator*(ComplexPack a, ComplexPack b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
RISPP_INLINE ComplexPack operator*(Pack a, ComplexPack b) { return {a * b.re, a * b.im}; }
RISPP_INLINE ComplexPack operator*(double a, ComplexPack b) { return Pack::all(a) * b; }
RISPP_INLINE ComplexPack operator+(ComplexPack a, ComplexPack b) {
  return {a.re + b.re, a.im + b.im};
}
RISPP_INLINE ComplexPack operator-(ComplexPack a, ComplexPack b) {
  return {a.re - b.re, a.im - b.im};
}

/// A product without the standard library's checks for infinities.
RISPP_INLINE Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <int N>
using Constant = std::integral_constant<int, N>;

template <class Body, int... I>
RISPP_INLINE void unroll(Body&& body, std::integer_sequence<int, I...>) {
  (body(I), ...);
}

/// Calls body(0) ... body(N - 1) without a loop, so that small arrays stay in registers.
template <int N, class Body>
RISPP_INLINE void unroll(Body&& body) {
  unroll(body, std::make_integer_sequence<int, N>{});
}

/// Covers [begin, end) with tiles of Size steps, then of Size / 2, and so on down to one.
/// Calls body(Constant<steps>, first).
template <int Size, Index Step = 1, class Body>
RISPP_INLINE void for_tiles(Index begin, Index end, Body&& body) {
  for (; begin + Size * Step <= end; begin += Size * Step) body(Constant<Size>{}, begin);
  if constexpr (Size > 1) for_tiles<Size / 2, Step>(begin, end, body);
}

}  // namespace rispp::detail
