// The inverse and determinant of a small positive definite matrix, or of one with a complex shift.
#pragma once

#include "rispp/detail/kernels/gauss_jordan.hpp"
#include "rispp/detail/kernels/product.hpp"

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
  double value() const { return logarithm_ == 0 ? product_ : std::exp(log()); }
  double log() const { return logarithm_ + std::log(product_); }

 private:
  double product_ = 1, logarithm_ = 0;
};

/// out = factor * a + shift * I
RISPP_INLINE void shift_diagonal(Split a, double factor, double shift, Split out) {
  for_packs(a, [=](Index i, Index j) {
    ComplexPack z = factor * a.load(i, j);
    z.re = z.re + shift * lane_at(i, j);
    out.store(i, j, z);
  });
}

/// a += shift * I
template <class Real>
RISPP_INLINE void add_to_diagonal(SplitOf<Real> a, Complex shift) {
  const auto shifts = ComplexPackOf<Real>::all(std::complex<Real>(shift));
  for (Index i = 0; i < a.rows; ++i) {
    const Index j = i & -PackOf<Real>::kSize;
    a.store(i, j, a.load(i, j) + lane_at<Real>(i, j) * shifts);
  }
}

/// Inverts M + z I in place, for a positive semidefinite M and a z off the negative axis.
/// Multiplies `determinant` by the squared modulus of its determinant.
inline void invert_shifted(SplitOf<float> a, LogProduct& determinant) {
  gauss_jordan(a, [&](Index k) RISPP_LAMBDA_INLINE {
    const float re = a.re(k)[k], im = a.im(k)[k], squared = re * re + im * im;
    determinant.multiply(squared);
    return ComplexPackOf<float>::all({re / squared, -im / squared});
  });
}

/// Inverts `a` in place, and multiplies `determinant` by its determinant. The pivots are those of
/// the Cholesky factor. Returns false, with `a` spoilt, unless it is positive definite.
RISPP_INLINE bool invert_in_line(Split a, LogProduct& determinant) {
  bool definite = true;
  gauss_jordan(a, [&](Index k) RISPP_LAMBDA_INLINE {
    const double pivot = a.re(k)[k];
    definite = definite && pivot > 1e-100;
    if (!definite) return Pack::all(0);
    determinant.multiply(pivot);
    return Pack::all(1 / pivot);
  });
  return definite;
}
inline bool invert_hermitian(Split square, LogProduct& determinant) {
  return with_small_shapes(
      [&](Split a) RISPP_LAMBDA_INLINE { return invert_in_line(a, determinant); }, square);
}

/// The same for out = (a a^H + shift I)^-1, where `scratch` has room for a^H. Returns the trace
/// before the inversion, or 0 for false.
inline double invert_gram(Split a, double shift, Split scratch, Split out,
                          LogProduct& determinant) {
  if (a.rows == kLanes && a.cols == kLanes) {  // The calls would cost more than the arithmetic.
    const auto square = [](Split m) { return Split{m.data, kLanes, kLanes, kLanes}; };
    const Split x = square(a), y = square(scratch), z = square(out);
    adjoint_in_line(x, y);
    multiply_part<Form::kPlain>(x, y, z, kLanes, 0, kLanes);
    add_to_diagonal(z, shift);
    const double trace = real_trace(z);
    return invert_in_line(z, determinant) ? trace : 0;
  }
  gram(a, scratch, out);
  add_to_diagonal(out, shift);
  const double trace = real_trace(out);
  return invert_hermitian(out, determinant) ? trace : 0;
}

}  // namespace rispp::detail
