// Small operations on split matrices that only the bounds need.
#pragma once

#include <limits>

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail::bound {

/// Covers the error of one complex multiplication and addition, with room to spare.
inline constexpr double kRounding = 4 * std::numeric_limits<double>::epsilon();

inline void scale_row(Split a, Index i, double factor) {
  copy(a.middle_rows(i, 1), a.middle_rows(i, 1), factor);
}

inline double column_norm(Split a, Index n) {
  double sum = 0;
  for (Index i = 0; i < a.rows; ++i) sum += a.re(i)[n] * a.re(i)[n] + a.im(i)[n] * a.im(i)[n];
  return std::sqrt(sum);
}

/// to += factor * from
inline void add_multiple(Split from, Complex factor, Split to) {
  const ComplexPack f = ComplexPack::all(factor);
  for_packs(from, [=](Index i, Index j) {
    to.store(i, j, add_product(to.load(i, j), f, from.load(i, j)));
  });
}

/// At least |q q^H - I| in the spectral norm.
inline double orthogonality_defect(Split q) {
  double sum = 0;
  for (Index i = 0; i < q.rows; ++i)
    for (Index j = 0; j < q.rows; ++j)
      sum += std::norm(dot(q.middle_rows(i, 1), q.middle_rows(j, 1)) - 1.0 * (i == j));
  return 2 * std::sqrt(sum) + kRounding * q.rows * q.cols;
}

}  // namespace rispp::detail::bound
