// The inverse and determinant of a small positive definite matrix.
#pragma once

#include "rispp/detail/kernels/lane_mask.hpp"
#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// A product of many positive factors that neither overflows nor takes a logarithm of each.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ > 1e150 || product_ < 1e-150) {
      logarithm_ += std::log(product_);
      product_ = 1;
    }
  }
  double log() const { return logarithm_ + std::log(product_); }

 private:
  double product_ = 1, logarithm_ = 0;
};

/// out = factor * a + shift * I
inline void shift_diagonal(Split a, double factor, double shift, Split out) {
  for_packs(a, [=](Index i, Index j) {
    ComplexPack z = factor * a.load(i, j);
    z.re = z.re + shift * lane_at(i, j);
    out.store(i, j, z);
  });
}

/// Inverts `a` in place by Gauss-Jordan steps, whose pivots are those of the Cholesky factor,
/// and multiplies `determinant` by det a. `column` has room for one row.
///
/// Returns false, with `a` spoilt, unless it is positive definite.
inline bool invert_hermitian(Split a, Split column, LogProduct& determinant) {
  for (Index k = 0; k < a.rows; ++k) {
    const double pivot = a.re(k)[k];
    if (!(pivot > 1e-100)) return false;
    determinant.multiply(pivot);
    const Pack reciprocal = Pack::all(1 / pivot);
    for (Index i = 0; i < a.rows; ++i) column.set(0, i, a(i, k));
    for (Index j = 0; j < a.cols; j += kLanes) {
      const Pack here = lane_at(k, j), others = Pack::all(1) - here;
      ComplexPack row = others * a.load(k, j);
      row.re = row.re + here;
      row = reciprocal * row;
      for (Index i = 0; i < a.rows; ++i)
        a.store(i, j, subtract_product(others * a.load(i, j), column.broadcast(0, i), row));
      a.store(k, j, row);
    }
  }
  return true;
}

}  // namespace rispp::detail
