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
template <Form form, int Rows, int Packs>
RISPP_INLINE void product_tile(Split a, Split b, Index row, Index col,
                               ComplexPack (&tile)[Rows][Packs]) {
  unroll<Rows * Packs>(
      [&](int t) RISPP_LAMBDA_INLINE { tile[t / Packs][t % Packs] = ComplexPack::zero(); });
  RISPP_UNROLL
  for (Index k = 0; k < b.rows; ++k) {
    ComplexPack right[Packs];
    unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE { right[p] = b.load(k, col + p * kLanes); });
    unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
      const ComplexPack left =
          form == Form::kAdjoint ? a.broadcast(k, row + i) : a.broadcast(row + i, k);
      unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
        ComplexPack& sum = tile[i][p];
        if constexpr (form == Form::kPlain) sum = add_product(sum, left, right[p]);
        if constexpr (form == Form::kAdjoint) sum = add_conj_product(sum, left, right[p]);
        if constexpr (form == Form::kConjugateRight) sum = add_conj_product(sum, right[p], left);
      });
    });
  }
}

/// The rows [0, rows) and the columns [begin, end) of a product.
template <Form form>
RISPP_INLINE void multiply_part(Split a, Split b, Split out, Index rows, Index begin, Index end) {
  for_tiles<kTilePacks, kLanes>(begin, end, [=](auto packs, Index col) RISPP_LAMBDA_INLINE {
    for_tiles<kTileRows>(0, rows, [=](auto count, Index row) RISPP_LAMBDA_INLINE {
      constexpr int kRows = decltype(count)::value, kPacks = decltype(packs)::value;
      ComplexPack tile[kRows][kPacks];
      product_tile<form>(a, b, row, col, tile);
      unroll<kRows * kPacks>([&](int t) RISPP_LAMBDA_INLINE {
        out.store(row + t / kPacks, col + t % kPacks * kLanes, tile[t / kPacks][t % kPacks]);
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

/// out = a a^H. `scratch` has room for a^H.
inline void gram(Split a, Split scratch, Split out) {
  const Split transposed = scratch.corner(a.cols, a.rows);
  adjoint(a, transposed);
  if (out.cols <= kLanes) return multiply(a, transposed, out);
  for (Index j = 0; j < out.cols; j += kLanes) {  // The upper squares, and their mirror images.
    multiply_part<Form::kPlain>(a, transposed, out, std::min(j + kLanes, out.rows), j, j + kLanes);
    for (Index i = 0; i < j; i += kLanes) adjoint_square(out, out, j, i);
  }
}

}  // namespace rispp::detail
