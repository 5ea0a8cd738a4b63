// The two products that touch every element of the surface: the cascade and its adjoint.
//
// Both hops have one row per antenna and one column per element.
#pragma once

#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail {

/// Adds one tile of the cascade, over the elements [begin, end), to `out`.
template <int Rows, int Cols>
RISPP_INLINE void add_cascade_tile(Split left, Split theta, Split right, Index row, Index col,
                                   Index begin, Index end, Split out) {
  ComplexPack tile[Rows][Cols];
  unroll<Rows * Cols>([&](int t)
                          RISPP_LAMBDA_INLINE { tile[t / Cols][t % Cols] = ComplexPack::zero(); });
  for (Index n = begin; n < end; n += kLanes) {
    ComplexPack turned[Rows];
    unroll<Rows>([&](int i)
                     RISPP_LAMBDA_INLINE { turned[i] = left.load(row + i, n) * theta.load(0, n); });
    unroll<Cols>([&](int j) RISPP_LAMBDA_INLINE {
      const ComplexPack entry = right.load(col + j, n);
      unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
        tile[i][j] = add_product(tile[i][j], turned[i], entry);
      });
    });
  }
  unroll<Rows * Cols>([&](int t) RISPP_LAMBDA_INLINE {
    const Index i = row + t / Cols, j = col + t % Cols;
    out.set(i, j, out(i, j) + tile[t / Cols][t % Cols].sum());
  });
}

/// out += left diag(theta) right^T
inline void add_cascade(Split left, Split theta, Split right, Split out) {
  constexpr Index kChunk = 256;  // Four rows of this many elements stay in the L1 cache.
  for (Index begin = 0; begin < theta.cols; begin += kChunk) {
    const Index end = std::min(begin + kChunk, theta.cols);
    for_tiles<4>(0, right.rows, [=](auto cols, Index col) RISPP_LAMBDA_INLINE {
      for_tiles<kTilePacks>(0, left.rows, [=](auto rows, Index row) RISPP_LAMBDA_INLINE {
        add_cascade_tile<decltype(rows)::value, decltype(cols)::value>(left, theta, right, row, col,
                                                                       begin, end, out);
      });
    });
  }
}

/// out += diag(left^H weights conj(right)), the adjoint of the cascade as a map of theta.
inline void add_cascade_adjoint(Split left, Split weights, Split right, Split out) {
  for_tiles<kTilePacks, kLanes>(0, padded(out.cols), [=](auto packs, Index n) RISPP_LAMBDA_INLINE {
    for_tiles<kTileRows>(0, left.rows, [=](auto rows, Index row) RISPP_LAMBDA_INLINE {
      constexpr int kRows = decltype(rows)::value, kPacks = decltype(packs)::value;
      ComplexPack tile[kRows][kPacks];
      product_tile<Form::kConjugateRight>(weights, right, row, n, tile);
      unroll<kPacks>([&](int p) RISPP_LAMBDA_INLINE {
        ComplexPack sum = out.load(0, n + p * kLanes);
        unroll<kRows>([&](int i) RISPP_LAMBDA_INLINE {
          sum = add_conj_product(sum, left.load(row + i, n + p * kLanes), tile[i][p]);
        });
        out.store(0, n + p * kLanes, sum);
      });
    });
  });
}

/// Evens out hops of wildly different size, so that each can be squared. The sizes are
/// their largest parts.
inline void balance(Split a, double a_size, Split b, double b_size) {
  if (a_size < 1e20 * b_size && b_size < 1e20 * a_size) return;
  const bool reflects = a_size * b_size > 0 && std::min(a_size, b_size) > 1e-300;
  const int shift = reflects ? (std::ilogb(a_size) - std::ilogb(b_size)) / 2 : 0;
  copy(a, a, reflects ? std::ldexp(1.0, -shift) : 0);
  copy(b, b, reflects ? std::ldexp(1.0, shift) : 0);
}

}  // namespace rispp::detail
