// Gram-Schmidt on rows. It gives Cholesky factors without squaring the condition number.
#pragma once

#include "rispp/detail/kernels/lane_mask.hpp"
#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// sum + the products of conj(row i) and row j, over the first `cols` columns.
RISPP_INLINE ComplexPack add_overlap(ComplexPack sum, Split a, Index i, Index j, Index cols) {
  for (Index n = 0; n < cols; n += kLanes) sum = add_conj_product(sum, a.load(i, n), a.load(j, n));
  return sum;
}

/// row j -= factor * row i
RISPP_INLINE void subtract_row(Split a, Index i, Index j, Index cols, ComplexPack factor) {
  for (Index n = 0; n < cols; n += kLanes)
    a.store(j, n, subtract_product(a.load(j, n), factor, a.load(i, n)));
}

/// With L L^H = I + a a^H, sets `root` to L^-1 and replaces `a` by L^-1 a: the rows of [a, I]
/// made orthonormal. Calls pivot(L_ii^2 - 1) for each row.
template <class Pivot>
void whiten(Split a, Split root, Pivot&& pivot) {
  set_zero(root);
  for (Index i = 0; i < a.rows; ++i) {
    const Split row = a.middle_rows(i, 1), tail = root.middle_rows(i, 1).corner(1, i + 1);
    const double excess = squared_norm(row) + squared_norm(tail);
    pivot(excess);
    const Pack factor = Pack::all(1 / std::sqrt(1 + excess));
    for_packs(row, [=](Index, Index n) { row.store(0, n, factor * row.load(0, n)); });
    for_packs(tail, [=](Index, Index n) {
      const ComplexPack z = tail.load(0, n);
      tail.store(0, n, factor * ComplexPack{z.re + lane_at(i, n), z.im});
    });
    for (Index j = i + 1; j < a.rows; ++j) {
      const ComplexPack sum = add_overlap(ComplexPack::zero(), a, i, j, a.cols);
      const ComplexPack overlap = ComplexPack::all(add_overlap(sum, root, i, j, i).sum());
      subtract_row(a, i, j, a.cols, overlap);
      subtract_row(root, i, j, i + 1, overlap);
    }
  }
}

/// Makes independent rows orthonormal. Calls pivot(L_ii^2) for each, where L L^H = a a^H.
template <class Pivot>
RISPP_INLINE void orthonormalize(Split a, Pivot&& pivot) {
  for (Index i = 0; i < a.rows; ++i) {
    const Split row = a.middle_rows(i, 1);
    const double squared = std::max(squared_norm(row), 1e-100);
    pivot(squared);
    copy(row, row, 1 / std::sqrt(squared));
    for (Index j = i + 1; j < a.rows; ++j) {
      const Complex overlap = add_overlap(ComplexPack::zero(), a, i, j, a.cols).sum();
      subtract_row(a, i, j, a.cols, ComplexPack::all(overlap));
    }
  }
}

}  // namespace rispp::detail
