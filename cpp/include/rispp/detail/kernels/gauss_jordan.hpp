// Gauss-Jordan steps in place, for a matrix that needs no exchange of rows.
#pragma once

#include "rispp/detail/kernels/lane_mask.hpp"
#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// Step k on Packs packs of columns from `first` on, with the reciprocal of the pivot in a real or
/// a complex pack. `Own` says that column k is among them.
template <int Packs, bool Own, class Real, class Reciprocal>
RISPP_INLINE void eliminate(SplitOf<Real> a, Index k, Index first, Reciprocal reciprocal) {
  constexpr Index kSize = PackOf<Real>::kSize;
  const auto others = [=](Index i, Index j) RISPP_LAMBDA_INLINE {
    return Own ? without_column(a.load(i, j), k, j) : a.load(i, j);
  };
  ComplexPackOf<Real> row[Packs];
  unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
    row[p] = others(k, first + p * kSize);
    if (Own) row[p].re = row[p].re + lane_at<Real>(k, first + p * kSize);
    row[p] = reciprocal * row[p];
  });
  const auto reduce = [&](Index i) RISPP_LAMBDA_INLINE {
    const ComplexPackOf<Real> factor = a.broadcast(i, k);
    unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
      const Index j = first + p * kSize;
      a.store(i, j, subtract_product(others(i, j), factor, row[p]));
    });
  };
  RISPP_UNROLL  // The next pivot's row goes first.
      for (Index i = k + 1; i < a.rows; ++i) reduce(i);
  RISPP_UNROLL
  for (Index i = 0; i < k; ++i) reduce(i);
  unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE { a.store(k, first + p * kSize, row[p]); });
}

/// Inverts `a`. reciprocal_of(k) gives that of the pivot a(k, k).
template <class Real, class Reciprocal>
RISPP_INLINE void gauss_jordan(SplitOf<Real> a, Reciprocal&& reciprocal_of) {
  constexpr Index kSize = PackOf<Real>::kSize;
  const auto in_tiles_of = [&](auto packs) RISPP_LAMBDA_INLINE {
    constexpr int kPacks = decltype(packs)::value;
    RISPP_UNROLL
    for (Index k = 0; k < a.rows; ++k) {
      const auto reciprocal = reciprocal_of(k);
      const Index own = k & -(kPacks * kSize);  // The others need its column, so it goes last.
      for (Index j = 0; j < a.cols; j += kPacks * kSize)
        if (j != own) eliminate<kPacks, false>(a, k, j, reciprocal);
      eliminate<kPacks, true>(a, k, own, reciprocal);
    }
  };
  const bool even = padded<Real>(a.cols) % (2 * kSize) == 0;
  even ? in_tiles_of(Constant<2>{}) : in_tiles_of(Constant<1>{});
}

}  // namespace rispp::detail
