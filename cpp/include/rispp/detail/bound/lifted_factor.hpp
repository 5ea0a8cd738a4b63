// The matrix V of the lifted problem, which gains rows only as the search needs them.
#pragma once

#include "rispp/detail/kernels/hermitian_eigen.hpp"
#include "rispp/detail/kernels/random.hpp"
#include "rispp/detail/search/unit_rows.hpp"

namespace rispp::detail::bound {

/// `v` and more rows, which are weak and pseudo-random since zero rows have no gradient.
inline SplitMatrix widened(Split v, Index rank) {
  SplitMatrix wider(rank, v.cols);
  const Split out = wider;
  copy(v, out);
  Random random(rank);
  for (Index k = v.rows; k < rank; ++k)
    for (Index n = 0; n < v.cols; ++n) out.set(k, n, 0.3 * random.phasor());
  normalize_columns(out);
  return wider;
}

/// Two rows, the first near [theta; 1].
inline SplitMatrix first_factor(const VectorView& theta) {
  const SplitMatrix row(1, theta.size() + 1);
  for (Index n = 0; n <= theta.size(); ++n) row[0].set(0, n, n < theta.size() ? theta[n] : 1);
  return widened(row, 2);
}

/// Whether V uses all its rows. At a peak where it does not, more rows would gain nothing.
inline bool is_full(Split v) {
  const SplitMatrix transposed(v.cols, v.rows), squares(v.rows, v.rows, 2);
  RealVector values(v.rows);
  gram(v, transposed, squares[0]);
  HermitianEigen(v.rows).compute(squares[0], values.data(), squares[1]);
  return values[v.rows - 1] > 0.01 * v.cols;
}

}  // namespace rispp::detail::bound
