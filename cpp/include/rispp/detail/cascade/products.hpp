// The two products that touch every element of the surface: the cascade and its adjoint.
//
// Both hops have one row per antenna and one column per element.
#pragma once

#include "rispp/detail/kernels/lane_sums.hpp"
#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail {

/// Adds one tile of the cascade, over the elements [begin, end), to `out`. `turned` holds Cols
/// rows of the right hop times theta, pack after pack.
template <int Rows, int Cols>
RISPP_INLINE void add_cascade_tile(Split left, const ComplexPack* turned, Index row, Index col,
                                   Index begin, Index end, Split out) {
  ComplexPack tile[Rows][Cols];
  unroll<Rows * Cols>([&](int t)
                          RISPP_LAMBDA_INLINE { tile[t / Cols][t % Cols] = ComplexPack::zero(); });
  for (Index n = begin; n < end; n += kLanes, turned += Cols) {
    ComplexPack entries[Rows];
    unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE { entries[i] = left.load(row + i, n); });
    unroll<Rows * Cols>([&](int t) RISPP_LAMBDA_INLINE {
      const int i = t % Rows, j = t / Rows;
      tile[i][j] = add_product(tile[i][j], entries[i], turned[j]);
    });
  }
  unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
    const ComplexPack* t = tile[i];
    if constexpr (Cols == 4) {
      FourSums::Map(out.re(row + i) + col) += lane_sums(t[0].re, t[1].re, t[2].re, t[3].re);
      FourSums::Map(out.im(row + i) + col) += lane_sums(t[0].im, t[1].im, t[2].im, t[3].im);
    } else {
      unroll<Cols>([&](int j) RISPP_LAMBDA_INLINE {
        out.set(row + i, col + j, out(row + i, col + j) + t[j].sum());
      });
    }
  });
}

/// out += left diag(theta) right^T
inline void add_cascade(Split left, Split theta, Split right, Split out) {
  constexpr Index kChunk = 128;  // Four turned rows of this many elements stay in the L1 cache.
  ComplexPack turned[4 * kChunk / kLanes];
  for (Index begin = 0; begin < theta.cols; begin += kChunk) {
    const Index end = std::min(begin + kChunk, theta.cols);
    for_tiles<4>(0, right.rows, [&](auto cols, Index col) RISPP_LAMBDA_INLINE {
      constexpr int kCols = decltype(cols)::value;
      ComplexPack* next = turned;
      for (Index n = begin; n < end; n += kLanes) {
        const ComplexPack factor = theta.load(0, n);
        unroll<kCols>([&](int j)
                          RISPP_LAMBDA_INLINE { *next++ = right.load(col + j, n) * factor; });
      }
      for_tiles<kTilePacks>(0, left.rows, [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
        add_cascade_tile<decltype(rows)::value, kCols>(left, turned, row, col, begin, end, out);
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
