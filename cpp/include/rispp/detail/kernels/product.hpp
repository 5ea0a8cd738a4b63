// Products of split matrices, in tiles that stay in registers.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

inline constexpr int kTileRows = 4;
inline constexpr int kTilePacks = kManyRegisters ? 2 : 1;

/// How the left factor a enters a product with b.
enum class Form {
  kPlain,          ///< a b
  kAdjoint,        ///< a^H b
  kConjugateRight  ///< a conj(b)
};

/// The tile of the product whose first entry is (row, col).
template <Form form, int Rows, int Packs, class Real>
RISPP_INLINE void product_tile(SplitOf<Real> a, SplitOf<Real> b, Index row, Index col,
                               ComplexPackOf<Real> (&tile)[Rows][Packs]) {
  unroll<Rows * Packs>(
      [&](int t) RISPP_LAMBDA_INLINE { tile[t / Packs][t % Packs] = ComplexPackOf<Real>::zero(); });
  RISPP_UNROLL
  for (Index k = 0; k < b.rows; ++k) {
    ComplexPackOf<Real> right[Packs];
    unroll<Packs>([&](int p)
                      RISPP_LAMBDA_INLINE { right[p] = b.load(k, col + p * PackOf<Real>::kSize); });
    unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
      const ComplexPackOf<Real> left =
          form == Form::kAdjoint ? a.broadcast(k, row + i) : a.broadcast(row + i, k);
      unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
        ComplexPackOf<Real>& sum = tile[i][p];
        if constexpr (form == Form::kPlain) sum = add_product(sum, left, right[p]);
        if constexpr (form == Form::kAdjoint) sum = add_conj_product(sum, left, right[p]);
        if constexpr (form == Form::kConjugateRight) sum = add_conj_product(sum, right[p], left);
      });
    });
  }
}

/// The rows [0, rows) and the columns [begin, end) of a product.
template <Form form, class Real>
RISPP_INLINE void multiply_part(SplitOf<Real> a, SplitOf<Real> b, SplitOf<Real> out, Index rows,
                                Index begin, Index end) {
  for_tiles<kTilePacks, PackOf<Real>::kSize>(
      begin, end, [=](auto packs, Index col) RISPP_LAMBDA_INLINE {
        for_tiles<kTileRows>(0, rows, [=](auto count, Index row) RISPP_LAMBDA_INLINE {
          constexpr int kRows = decltype(count)::value, kPacks = decltype(packs)::value;
          ComplexPackOf<Real> tile[kRows][kPacks];
          product_tile<form>(a, b, row, col, tile);
          unroll<kRows * kPacks>([&](int t) RISPP_LAMBDA_INLINE {
            out.store(row + t / kPacks, col + t % kPacks * PackOf<Real>::kSize,
                      tile[t / kPacks][t % kPacks]);
          });
        });
      });
}

/// out = a b in the given form. `out` must not overlap either factor.
template <Form form = Form::kPlain>
void multiply(Split a, Split b, Split out) {
  with_small_shapes(
      [](Split x, Split y, Split z)
          RISPP_LAMBDA_INLINE { multiply_part<form>(x, y, z, z.rows, 0, padded(z.cols)); },
      a, b, out);
}

inline void multiply(SplitOf<float> a, SplitOf<float> b, SplitOf<float> out) {
  multiply_part<Form::kPlain>(a, b, out, out.rows, 0, padded<float>(out.cols));
}

/// out = a b, where that is known to be Hermitian.
template <class Real>
void multiply_hermitian(SplitOf<Real> a, SplitOf<Real> b, SplitOf<Real> out) {
  constexpr Index kSize = PackOf<Real>::kSize;
  if (out.cols <= kSize) return multiply(a, b, out);
  for (Index j = 0; j < out.cols; j += kSize) {  // The upper squares, and their mirror images.
    multiply_part<Form::kPlain>(a, b, out, std::min(j + kSize, out.rows), j, j + kSize);
    for (Index i = 0; i < j; i += kSize) adjoint_square(out, out, j, i);
  }
}

/// out = a a^H. `scratch` has room for a^H.
inline void gram(Split a, Split scratch, Split out) {
  const Split transposed = scratch.corner(a.cols, a.rows);
  adjoint(a, transposed);
  multiply_hermitian(a, transposed, out);
}

}  // namespace rispp::detail
