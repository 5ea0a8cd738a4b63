// Complex matrices with each row's real and imaginary parts in separate arrays.
//
// Columns are the vector lanes. Rows are padded with zeros to whole packs, and every kernel
// keeps that padding zero, so none needs a loop for the remainder.
#pragma once

#include <algorithm>
#include <cmath>

#include "rispp/detail/kernels/huge_pages.hpp"
#include "rispp/detail/kernels/lane_sums.hpp"

namespace rispp::detail {

/// A window on split storage. Pass it by value: its fields then stay in registers.
template <class Real>
struct SplitOf {
  using Pack = PackOf<Real>;
  using ComplexPack = ComplexPackOf<Real>;

  Real* data;
  Index rows, cols;
  Index plane;  ///< From a row's real parts to its imaginary parts.

  SplitOf() = default;
  RISPP_INLINE SplitOf(Real* data, Index rows, Index cols, Index plane)
      : data(data), rows(rows), cols(cols), plane(plane) {}
  /// Field by field. A plain copy reads with wide loads what was just written by narrow stores,
  /// which stalls at each call, and costs a small link 7% of its time.
  RISPP_INLINE SplitOf(const SplitOf& other)
      : SplitOf(other.data, other.rows, other.cols, other.plane) {}
  SplitOf& operator=(const SplitOf&) = default;

  RISPP_INLINE Real* re(Index i) const { return data + 2 * plane * i; }
  RISPP_INLINE Real* im(Index i) const { return re(i) + plane; }
  RISPP_INLINE Complex operator()(Index i, Index j) const { return {re(i)[j], im(i)[j]}; }
  RISPP_INLINE void set(Index i, Index j, Complex z) const {
    re(i)[j] = z.real();
    im(i)[j] = z.imag();
  }
  RISPP_INLINE ComplexPack load(Index i, Index j) const {
    return {Pack::load(re(i) + j), Pack::load(im(i) + j)};
  }
  RISPP_INLINE void store(Index i, Index j, ComplexPack z) const {
    z.re.store(re(i) + j);
    z.im.store(im(i) + j);
  }
  RISPP_INLINE ComplexPack broadcast(Index i, Index j) const {
    return {Pack::all(re(i)[j]), Pack::all(im(i)[j])};
  }
  RISPP_INLINE SplitOf middle_rows(Index first, Index count) const {
    return {re(first), count, cols, plane};
  }
  SplitOf corner(Index num_rows, Index num_cols) const { return {data, num_rows, num_cols, plane}; }
};

using Split = SplitOf<double>;

/// Owns `count` split matrices of one shape, zero at first.
template <class Real>
class SplitMatrixOf {
 public:
  SplitMatrixOf(Index rows, Index cols, Index count = 1)
      : rows_(rows), cols_(cols), plane_(plane_for(cols)), storage_(2 * plane_ * rows * count) {
    prefer_huge_pages(storage_);
    storage_.setZero();
  }

  SplitOf<Real> operator[](Index k) const {
    return {const_cast<Real*>(storage_.data()) + 2 * plane_ * rows_ * k, rows_, cols_, plane_};
  }
  operator SplitOf<Real>() const { return (*this)[0]; }
  void swap(SplitMatrixOf& same_shape) { storage_.swap(same_shape.storage_); }

 private:
  static constexpr Index kLine = 64 / sizeof(Real);
  // Long rows take an odd number of cache lines, or they would compete for the same cache sets.
  static Index plane_for(Index cols) {
    return cols < 64 ? padded<Real>(cols) : ((cols + kLine - 1) & -kLine) | kLine;
  }

  Index rows_, cols_, plane_;
  Eigen::Matrix<Real, Eigen::Dynamic, 1> storage_;
};
using SplitMatrix = SplitMatrixOf<double>;

/// An optimiser's array seen as a matrix of the shape of `like`.
inline Split shaped_like(Split like, const double* flat) {
  return {const_cast<double*>(flat), like.rows, like.cols, padded(like.cols)};
}

/// The length of that array.
inline Index flat_size(Split like) { return 2 * like.rows * padded(like.cols); }

/// Calls body(row, first column) for each pack of `a`.
template <class Body>
RISPP_INLINE void for_packs(Split a, Body&& body) {
  for (Index i = 0; i < a.rows; ++i)
    for (Index j = 0; j < a.cols; j += kLanes) body(i, j);
}
template <class Body>
RISPP_INLINE void for_packs(SplitOf<float> a, Body&& body) {
  for (Index i = 0; i < a.rows; ++i)
    for (Index j = 0; j < a.cols; j += PackOf<float>::kSize) body(i, j);
}

inline void set_zero(Split a) {
  for_packs(a, [=](Index i, Index j) { a.store(i, j, ComplexPack::zero()); });
}

/// to = factor * from, which may be the same matrix.
inline void copy(Split from, Split to, double factor = 1) {
  for_packs(from, [=](Index i, Index j) { to.store(i, j, factor * from.load(i, j)); });
}

/// to += factor * from
inline void add_scaled(Split from, double factor, Split to) {
  for_packs(from,
            [=](Index i, Index j) { to.store(i, j, to.load(i, j) + factor * from.load(i, j)); });
}

/// For one row each.
inline bool equal(Split a, Split b) {
  return std::equal(a.re(0), a.re(0) + a.cols, b.re(0)) &&
         std::equal(a.im(0), a.im(0) + a.cols, b.im(0));
}

/// Re tr(a^H b)
inline double real_dot(Split a, Split b) {
  Pack sum = Pack::all(0);
  for_packs(a, [&](Index i, Index j) { sum = sum + real_dot(a.load(i, j), b.load(i, j)); });
  return sum.sum();
}

/// tr(a^H b)
RISPP_INLINE Complex dot(Split a, Split b) {
  ComplexPack sum = ComplexPack::zero();
  for_packs(a, [&](Index i, Index j) { sum = add_conj_product(sum, a.load(i, j), b.load(i, j)); });
  const FourSums sums = lane_sums(sum.re, sum.im, sum.re, sum.im);
  return {sums[0], sums[1]};
}

inline double squared_norm(Split a) { return real_dot(a, a); }

RISPP_INLINE double real_trace(Split a) {
  double trace = 0;
  for (Index i = 0; i < a.rows; ++i) trace += a.re(i)[i];
  return trace;
}

/// The largest real or imaginary part in magnitude, or NaN if any is not finite.
inline double largest_part(Split a) {
  Pack largest = Pack::all(0), poison = Pack::all(0);
  for_packs(a, [&](Index i, Index j) {
    const ComplexPack z = a.load(i, j);
    largest = larger(largest, larger(magnitude(z.re), magnitude(z.im)));
    poison = poison + ((z.re - z.re) + (z.im - z.im));
  });
  return largest.largest() + poison.sum();
}

/// The square of `to` that starts at (row, col) becomes that of from^H.
template <class Real>
RISPP_INLINE void adjoint_square(SplitOf<Real> from, SplitOf<Real> to, Index row, Index col) {
  constexpr int kSize = PackOf<Real>::kSize;
  PackOf<Real> re[kSize], im[kSize];
  unroll<kSize>([&](int j) RISPP_LAMBDA_INLINE {
    const auto z = col + j < from.rows ? from.load(col + j, row) : ComplexPackOf<Real>::zero();
    re[j] = z.re, im[j] = PackOf<Real>::all(0) - z.im;
  });
  transpose(re), transpose(im);
  unroll<kSize>([&](int i) RISPP_LAMBDA_INLINE {
    if (row + i < to.rows) to.store(row + i, col, {re[i], im[i]});
  });
}

/// to = from^H
template <class Real>
RISPP_INLINE void adjoint_in_line(SplitOf<Real> from, SplitOf<Real> to) {
  for (Index i = 0; i < to.rows; i += PackOf<Real>::kSize)
    for (Index j = 0; j < to.cols; j += PackOf<Real>::kSize) adjoint_square(from, to, i, j);
}
inline void adjoint(Split from, Split to) { adjoint_in_line(from, to); }
inline void adjoint(SplitOf<float> from, SplitOf<float> to) { adjoint_in_line(from, to); }

/// Calls kernel(matrices...), with their shape as constants if all are four rows of one pack, or
/// all two. On such links the loops would cost more than the arithmetic.
template <class Kernel, class... Splits>
RISPP_INLINE auto with_small_shapes(Kernel&& kernel, Splits... matrices) {
  const auto all_have = [=](Index rows) {
    return ((matrices.rows == rows && matrices.plane == kLanes) && ...);
  };
  if (all_have(4)) return kernel(Split{matrices.data, 4, kLanes, kLanes}...);
  if (all_have(2)) return kernel(Split{matrices.data, 2, kLanes, kLanes}...);
  return kernel(matrices...);
}

/// Copies an Eigen expression of the same shape in.
template <class Derived>
void assign(Split to, const Eigen::MatrixBase<Derived>& from) {
  for (Index i = 0; i < to.rows; ++i)
    for (Index j = 0; j < to.cols; ++j) to.set(i, j, from.coeff(i, j));
}

inline Vector to_vector(Split row) {
  return Vector::NullaryExpr(row.cols, [=](Index n) { return row(0, n); });
}

/// An Eigen expression of it, which does not allocate.
inline auto as_matrix(Split from) {
  return Matrix::NullaryExpr(from.rows, from.cols, [=](Index i, Index j) { return from(i, j); });
}

inline void transpose(Split from, Split to) { assign(to, as_matrix(from).transpose()); }

inline Matrix to_matrix(Split from) { return as_matrix(from); }

}  // namespace rispp::detail
