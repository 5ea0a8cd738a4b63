// One SIMD register of real numbers, and a pair of them as complex numbers.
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
#define RISPP_UNROLL
#else
#define RISPP_INLINE inline __attribute__((always_inline))
#define RISPP_LAMBDA_INLINE __attribute__((always_inline))
#define RISPP_UNROLL _Pragma("GCC unroll 4")
#endif

namespace rispp::detail {

namespace packet = Eigen::internal;

template <class Real>
struct PackOf {
  using Register = typename packet::packet_traits<Real>::type;
  static constexpr Index kSize = packet::packet_traits<Real>::size;
  Register lanes;

  static RISPP_INLINE PackOf all(Real x) { return {packet::pset1<Register>(x)}; }
  static RISPP_INLINE PackOf load(const Real* from) { return {packet::ploadu<Register>(from)}; }
  RISPP_INLINE void store(Real* to) const { packet::pstoreu(to, lanes); }
  RISPP_INLINE Real sum() const { return packet::predux(lanes); }
  RISPP_INLINE Real largest() const { return packet::predux_max(lanes); }
  /// Keeps the compiler from loading it again for each use.
  RISPP_INLINE PackOf in_register() const {
    Register held = lanes;
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE_AVX)
    asm("" : "+v"(held));
#endif
    return {held};
  }

  RISPP_INLINE PackOf operator+(PackOf b) const { return {packet::padd(lanes, b.lanes)}; }
  RISPP_INLINE PackOf operator-(PackOf b) const { return {packet::psub(lanes, b.lanes)}; }
  RISPP_INLINE PackOf operator*(PackOf b) const { return {packet::pmul(lanes, b.lanes)}; }
  RISPP_INLINE PackOf operator/(PackOf b) const { return {packet::pdiv(lanes, b.lanes)}; }
  friend RISPP_INLINE PackOf operator*(Real a, PackOf b) { return all(a) * b; }
  friend RISPP_INLINE PackOf magnitude(PackOf a) { return {packet::pabs(a.lanes)}; }
  friend RISPP_INLINE PackOf root(PackOf a) { return {packet::psqrt(a.lanes)}; }
  friend RISPP_INLINE PackOf larger(PackOf a, PackOf b) { return {packet::pmax(a.lanes, b.lanes)}; }
};

template <class Real>
struct ComplexPackOf {
  using Part = PackOf<Real>;
  using Z = ComplexPackOf;
  Part re, im;

  static RISPP_INLINE Z zero() { return {Part::all(0), Part::all(0)}; }
  static RISPP_INLINE Z all(std::complex<Real> z) {
    return {Part::all(z.real()), Part::all(z.imag())};
  }
  RISPP_INLINE Complex sum() const { return {re.sum(), im.sum()}; }

  // Each product is added on its own, so that the compiler fuses it with the addition.

  /// z + a b
  friend RISPP_INLINE Z add_product(Z z, Z a, Z b) {
    return {z.re + a.re * b.re - a.im * b.im, z.im + a.re * b.im + a.im * b.re};
  }
  /// z + conj(a) b
  friend RISPP_INLINE Z add_conj_product(Z z, Z a, Z b) {
    return {z.re + a.re * b.re + a.im * b.im, z.im + a.re * b.im - a.im * b.re};
  }
  /// z - a b
  friend RISPP_INLINE Z subtract_product(Z z, Z a, Z b) {
    return {z.re - a.re * b.re + a.im * b.im, z.im - a.re * b.im - a.im * b.re};
  }
  /// z - conj(a) b
  friend RISPP_INLINE Z subtract_conj_product(Z z, Z a, Z b) {
    return {z.re - a.re * b.re - a.im * b.im, z.im - a.re * b.im + a.im * b.re};
  }
  /// conj(a) b
  friend RISPP_INLINE Z conj_product(Z a, Z b) {
    return {a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
  }
  /// Re(conj(a) b)
  friend RISPP_INLINE Part real_dot(Z a, Z b) { return a.re * b.re + a.im * b.im; }

  friend RISPP_INLINE Z operator*(Z a, Z b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend RISPP_INLINE Z operator*(Part a, Z b) { return {a * b.re, a * b.im}; }
  friend RISPP_INLINE Z operator*(Real a, Z b) { return Part::all(a) * b; }
  friend RISPP_INLINE Z operator+(Z a, Z b) { return {a.re + b.re, a.im + b.im}; }
  friend RISPP_INLINE Z operator-(Z a, Z b) { return {a.re - b.re, a.im - b.im}; }
};

using Pack = PackOf<double>;
using ComplexPack = ComplexPackOf<double>;

inline constexpr Index kLanes = Pack::kSize;
/// Whether there are 32 vector registers rather than 16, which sets the size of a tile.
inline constexpr bool kManyRegisters = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS >= 32;

/// `size` rounded up to whole packs.
template <class Real = double>
constexpr Index padded(Index size) {
  return (size + PackOf<Real>::kSize - 1) & -PackOf<Real>::kSize;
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

/// Naming this type directly would make GCC warn of the register's attributes.
template <int Size, class Register>
packet::PacketBlock<Register, Size> block_of(Register);

/// Swaps lanes and packs.
template <class Real, int Size>
RISPP_INLINE void transpose(PackOf<Real> (&square)[Size]) {
  decltype(block_of<Size>(square[0].lanes)) block;
  unroll<Size>([&](int i) RISPP_LAMBDA_INLINE { block.packet[i] = square[i].lanes; });
  packet::ptranspose(block);
  unroll<Size>([&](int i) RISPP_LAMBDA_INLINE { square[i].lanes = block.packet[i]; });
}

/// Covers [begin, end) with tiles of Size steps, then of Size / 2, and so on down to one.
/// Calls body(Constant<steps>, first).
template <int Size, Index Step = 1, class Body>
RISPP_INLINE void for_tiles(Index begin, Index end, Body&& body) {
  for (; begin + Size * Step <= end; begin += Size * Step) body(Constant<Size>{}, begin);
  if constexpr (Size > 1) for_tiles<Size / 2, Step>(begin, end, body);
}

}  // namespace rispp::detail
