// A matrix V with one unit row per element, as a point for `Lbfgs`. It is stored transposed.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// Re(a_n^H b_n) for the columns n of one pack.
RISPP_INLINE Pack column_dots(Split a, Split b, Index n) {
  Pack sum = Pack::all(0);
  for (Index i = 0; i < a.rows; ++i) sum = sum + real_dot(a.load(i, n), b.load(i, n));
  return sum;
}

inline void normalize_columns(Split v) {
  for (Index n = 0; n < v.cols; n += kLanes) {
    double norms[kLanes];
    column_dots(v, v, n).store(norms);
    for (double& norm : norms) norm = norm > 0 ? 1 / std::sqrt(norm) : 0;
    for (Index i = 0; i < v.rows; ++i) v.store(i, n, Pack::load(norms) * v.load(i, n));
  }
}

/// out = v + step * direction, brought back to unit columns.
inline void step_columns(Split v, const double* direction, double step, Split out) {
  copy(v, out);
  add_scaled(shaped_like(v, direction), step, out);
  normalize_columns(out);
}

/// The slopes along the spheres of a function whose derivative by conj(v) is `derivative`,
/// and a preconditioner from the derivative's size, as for the phases.
inline void tangent_gradient(Split v, Split derivative, double* slopes, double* scaling) {
  const Split tangent = shaped_like(v, slopes), scale = shaped_like(v, scaling);
  Pack total = Pack::all(0);
  for (Index n = 0; n < v.cols; n += kLanes) {
    const Pack radial = column_dots(v, derivative, n);
    for (Index i = 0; i < v.rows; ++i)
      tangent.store(i, n, 2 * (derivative.load(i, n) - radial * v.load(i, n)));
    magnitude(radial).store(scaling + n);
    total = total + magnitude(radial);
  }
  const Pack floor = Pack::all(0.1 * total.sum() / v.cols +
                               1e-3 * std::sqrt(squared_norm(tangent) / v.cols) + 1e-290);
  for (Index n = 0; n < v.cols; n += kLanes) {
    const Pack inverse = Pack::all(0.5) / (Pack::load(scaling + n) + floor);
    for (Index i = 0; i < v.rows; ++i) scale.store(i, n, {inverse, inverse});
  }
}

}  // namespace rispp::detail
