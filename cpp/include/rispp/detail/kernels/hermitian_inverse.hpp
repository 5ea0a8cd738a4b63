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

/// One Gauss-Jordan step on the pack of columns that starts at j.
RISPP_INLINE void eliminate(Split a, Index k, Index j, Pack reciprocal) {
  const Pack here = lane_at(k, j), others = Pack::all(1) - here;
  ComplexPack row = others * a.load(k, j);
  row.re = row.re + here;
  row = reciprocal * row;
  RISPP_UNROLL
  for (Index i = 0; i < a.rows; ++i)
    a.store(i, j, i == k ? row : subtract_product(others * a.load(i, j), a.broadcast(i, k), row));
}

/// Inverts `square` in place by Gauss-Jordan steps, whose pivots are those of the Cholesky factor,
/// and multiplies `determinant` by its determinant.
///
/// Returns false, with `square` spoilt, unless it is positive definite.
inline bool invert_hermitian(Split square, LogProduct& determinant) {
  const auto invert = [&](Split a) RISPP_LAMBDA_INLINE {
    RISPP_UNROLL
    for (Index k = 0; k < a.rows; ++k) {
      const double pivot = a.re(k)[k];
      if (!(pivot > 1e-100)) return false;
      determinant.multiply(pivot);
      const Pack reciprocal = Pack::all(1 / pivot);
      const Index own = k & -kLanes;  // The others need its column, so this pack goes last.
      for (Index j = 0; j < a.cols; j += kLanes)
        if (j != own) eliminate(a, k, j, reciprocal);
      eliminate(a, k, own, reciprocal);
    }
    return true;
  };
  return with_small_shapes(invert, square);
}

}  // namespace rispp::detail
