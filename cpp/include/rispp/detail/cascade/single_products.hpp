// The cascade and its adjoint in single precision, with three real products for a complex one:
//
//   (a + jb)(c + jd) = (ac - bd) + j((a + b)(c + d) - ac - bd)
#pragma once

#include "rispp/detail/kernels/lane_sums.hpp"
#include "rispp/detail/kernels/single_row.hpp"

namespace rispp::detail {

/// One subcarrier's hops as one stream. Each pack of elements has (re, im) for each row of the left
/// hop, and then (re, im, re + im) for each row of the right one.
struct PackedHops {
  static constexpr Index kSize = Single::kSize;
  float* data;
  Index rows, cols, num_packs;
  /// How many floats ahead to fetch, or 0 where the hops fit the cache.
  Index lookahead;

  /// Where that is many cache lines it is odd, or all packs would compete for the same cache sets.
  Index stride() const {
    const Index floats = (2 * rows + 3 * cols) * kSize;
    return floats < 256 ? floats : ((floats + 15) & -16) | 16;
  }
  float* left(Index pack, Index i) const { return data + pack * stride() + 2 * i * kSize; }
  float* right(Index pack, Index j) const { return left(pack, rows) + 3 * j * kSize; }

  RISPP_INLINE void fetch_ahead_of(Index pack) const {
    if (lookahead == 0) return;
    for (Index i = 0; i < stride(); i += 16) packet::prefetch(left(pack, 0) + lookahead + i);
  }
};

/// The sums across the lanes of up to four packs.
template <int Count>
RISPP_INLINE FourSums some_lane_sums(const Single* packs) {
  return lane_sums(packs[0], packs[1 % Count], packs[2 % Count], packs[3 % Count]);
}

/// Adds `factor` times one tile of the cascade, over `count` packs, to `out`. `turned` has the
/// three parts of Rows rows of the left hop times theta, pack after pack.
template <int Rows, int Cols>
RISPP_INLINE void add_single_tile(const Single* turned, const float* right, Index stride,
                                  Index count, double factor, Split out, Index row, Index col) {
  constexpr int kParts = 3 * Rows * Cols <= (kManyRegisters ? 24 : 12) ? 3 : 1;  // At once.
  FourSums sums[3][Rows];
  unroll<3 / kParts>([&](int first) RISPP_LAMBDA_INLINE {
    Single tile[kParts * Rows * Cols];
    unroll<kParts * Rows * Cols>([&](int t) RISPP_LAMBDA_INLINE { tile[t] = Single::all(0); });
    const Single* a = turned;
    for (const float *b = right, *end = b + count * stride; b != end; b += stride, a += 3 * Rows)
      unroll<kParts * Cols>([&](int t) RISPP_LAMBDA_INLINE {
        const int m = t / Cols, j = t % Cols;
        const Single entry = Single::load(b + (3 * j + first + m) * Single::kSize).in_register();
        unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
          Single& sum = tile[(m * Rows + i) * Cols + j];
          sum = sum + a[3 * i + first + m] * entry;
        });
      });
    unroll<kParts * Rows>([&](int t) RISPP_LAMBDA_INLINE {
      sums[first + t / Rows][t % Rows] = some_lane_sums<Cols>(tile + t * Cols);
    });
  });
  unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
    using Part = Eigen::Array<double, Cols, 1>;
    const FourSums re = sums[0][i] - sums[1][i], im = sums[2][i] - (sums[0][i] + sums[1][i]);
    Part::Map(out.re(row + i) + col) += factor * re.template head<Cols>();
    Part::Map(out.im(row + i) + col) += factor * im.template head<Cols>();
  });
}

/// out += factor left diag(theta) right^T, for a single-precision row `theta`.
inline void add_cascade(PackedHops hops, const float* theta, double factor, Split out) {
  constexpr Index kChunk = 256 / Single::kSize;  // So many turned packs stay in the L1 cache.
  Single turned[3 * 3 * kChunk];
  for (Index begin = 0; begin < hops.num_packs; begin += kChunk) {
    const Index count = std::min(kChunk, hops.num_packs - begin);
    const auto add_rows = [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
      constexpr int kRows = decltype(rows)::value;
      Single* next = turned;
      for (Index p = begin; p < begin + count; ++p) {
        if (row == 0) hops.fetch_ahead_of(p);
        const ComplexSingle turn = load_pair(theta + 2 * Single::kSize * p);
        unroll<kRows>([&](int i) RISPP_LAMBDA_INLINE {
          const ComplexSingle z = load_pair(hops.left(p, row + i)) * turn;
          *next++ = z.re, *next++ = z.im, *next++ = z.re + z.im;
        });
      }
      for_tiles<4>(0, hops.cols, [&](auto cols, Index col) RISPP_LAMBDA_INLINE {
        add_single_tile<kRows, decltype(cols)::value>(turned, hops.right(begin, col), hops.stride(),
                                                      count, factor, out, row, col);
      });
    };
    Index row = 0;  // Three rows at once are the quickest, but must not leave a single one.
    for (; hops.rows - row > 4 || hops.rows - row == 3; row += 3) add_rows(Constant<3>{}, row);
    for_tiles<2>(row, hops.rows, add_rows);
  }
}

/// sums += conj(left) times (weights conj(right)), over Rows rows and for Packs packs of elements.
template <int Rows, int Packs>
RISPP_INLINE void add_single_adjoint_tile(PackedHops hops, const float* weights, Index row,
                                          Index pack, ComplexSingle (&sums)[Packs]) {
  const Index plane = padded(hops.cols), stride = hops.stride();
  Single tile[3 * Rows][Packs];
  unroll<3 * Rows * Packs>(
      [&](int t) RISPP_LAMBDA_INLINE { tile[t / Packs][t % Packs] = Single::all(0); });
  const float *w = weights + 3 * plane * row, *right = hops.right(pack, 0);
  for (Index j = 0; j < hops.cols; ++j, ++w, right += 3 * Single::kSize)
    unroll<3>([&](int m) RISPP_LAMBDA_INLINE {
      Single entries[Packs];
      unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
        entries[p] = Single::load(right + p * stride + m * Single::kSize).in_register();
      });
      unroll<Rows * Packs>([&](int t) RISPP_LAMBDA_INLINE {
        const int part = t / Packs * 3 + m, p = t % Packs;
        tile[part][p] = tile[part][p] + w[part * plane] * entries[p];
      });
    });
  unroll<Rows * Packs>([&](int t) RISPP_LAMBDA_INLINE {
    const int i = t / Packs, p = t % Packs;
    const Single ac = tile[3 * i][p], bd = tile[3 * i + 1][p];
    const ComplexSingle product{ac + bd, tile[3 * i + 2][p] + (ac - bd)};
    sums[p] = add_conj_product(sums[p], load_pair(hops.left(pack + p, row + i)), product);
  });
}

/// Sets the single-precision row `out` to diag(left^H W conj(right)), or adds that. For each row of
/// W, `weights` has the three padded rows re, im and im - re.
inline void cascade_adjoint(PackedHops hops, const float* weights, bool adds, float* out) {
  for_tiles<2>(0, hops.num_packs, [=](auto packs, Index pack) RISPP_LAMBDA_INLINE {
    constexpr int kPacks = decltype(packs)::value, kRows = kManyRegisters ? 4 : 2;
    float* to = out + 2 * Single::kSize * pack;
    ComplexSingle sums[kPacks];
    unroll<kPacks>([&](int p) RISPP_LAMBDA_INLINE {
      hops.fetch_ahead_of(pack + p);
      sums[p] = adds ? load_pair(to + 2 * Single::kSize * p) : ComplexSingle::zero();
    });
    for_tiles<kRows>(0, hops.rows, [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
      add_single_adjoint_tile<decltype(rows)::value>(hops, weights, row, pack, sums);
    });
    unroll<kPacks>([&](int p)
                       RISPP_LAMBDA_INLINE { store_pair(sums[p], to + 2 * Single::kSize * p); });
  });
}

}  // namespace rispp::detail
