// Operations on a row of reflection coefficients.
#pragma once

#include "rispp/detail/kernels/random.hpp"
#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// exp(j arg z), and 1 for z = 0.
inline Complex unit(Complex z) {
  const double squared = z.real() * z.real() + z.imag() * z.imag();
  if (squared > 1e-290 && squared < 1e290) return z * (1 / std::sqrt(squared));
  return z == 0.0 ? 1.0 : std::polar(1.0, std::arg(z));
}

inline void project_to_circle(Split theta) {
  Index n = 0;
  for (; n + kLanes <= theta.cols; n += kLanes) {
    const ComplexPack z = theta.load(0, n);
    const Pack squared = real_dot(z, z), factor = Pack::all(1) / root(squared);
    if (!((squared + factor).sum() < 1e140)) break;  // An entry is too large or small to square.
    theta.store(0, n, factor * z);
  }
  for (; n < theta.cols; ++n) theta.set(0, n, unit(theta(0, n)));
}

inline void draw_phases(Random& random, Split theta) {
  for (Index n = 0; n < theta.cols; ++n) theta.set(0, n, random.phasor());
}

/// (1 + j d / 2) / (1 - j d / 2) - 1: the change by a turn of about d that keeps the modulus and
/// needs no sine.
template <class Real>
RISPP_INLINE ComplexPackOf<Real> turn_less_one(PackOf<Real> half_of_d) {
  using Part = PackOf<Real>;
  const Part sine = Real(2) * half_of_d / (Part::all(1) + half_of_d * half_of_d);
  return {Part::all(0) - sine * half_of_d, sine};
}

/// Turns each entry of theta by about step * angles.
inline void turn(Split theta, const double* angles, double step, Split out) {
  for (Index n = 0; n < theta.cols; n += kLanes) {
    const ComplexPack z = theta.load(0, n);
    out.store(0, n, add_product(z, z, turn_less_one((step / 2) * Pack::load(angles + n))));
  }
}

/// Over all elements, which are so many with the padding.
struct PhaseSums {
  Index size;
  double slope, curvature;
};

/// With z = c conj(theta), the slope is 2 Im z and the Hessian's diagonal about -2 Re z.
/// The preconditioner 1 / (2 |z| + mean |z| / 10) takes |Re z| + |Im z| for |z|.
/// product(n) is the pack of z from element n on.
template <class Real, class Product>
PhaseSums phase_gradient(Index count, Product product, Real* slopes, Real* scaling) {
  using Part = PackOf<Real>;
  Part slope = Part::all(0), total = Part::all(0);
  for (Index n = 0; n < count; n += Part::kSize) {
    const ComplexPackOf<Real> z = Real(2) * product(n);
    const Part size = magnitude(z.re) + magnitude(z.im);
    z.im.store(slopes + n);
    size.store(scaling + n);
    slope = slope + z.im;
    total = total + size;
  }
  const Real curvature = total.sum();
  constexpr Real kTiny = std::is_same_v<Real, double> ? 1e-290 : 1e-25;
  const Part floor = Part::all(Real(0.05 / count) * curvature + kTiny);
  for (Index n = 0; n < count; n += Part::kSize)
    (Part::all(1) / (Part::load(scaling + n) + floor)).store(scaling + n);
  return {padded<Real>(count), slope.sum(), curvature};
}

inline PhaseSums phase_gradient(Split theta, Split c, double* slopes, double* scaling) {
  const auto product = [=](Index n) { return conj_product(theta.load(0, n), c.load(0, n)); };
  return phase_gradient(theta.cols, product, slopes, scaling);
}

/// A direction that is much flatter than `scaling` says: the first `size` entries moving together.
struct FlatDirection {
  Index size = 0;
  double slope = 0;    ///< The sum of those entries of the gradient.
  double scaling = 0;  ///< The inverse curvature to add along it.
};

/// Rotating all phases together changes a rate only through the direct link. Where that is weak,
/// steps in this direction must be longer. `by_direct` is as in a `ThetaDerivative`.
inline FlatDirection common_turn(PhaseSums sums, Complex by_direct) {
  const Complex pull = 2.0 * by_direct;
  const double curvature = std::abs(pull.real()) + std::abs(pull.imag()) + 0.02 * sums.curvature;
  const bool flat = curvature < sums.curvature && curvature > 1e-280;
  return {sums.size, sums.slope, flat ? 1 / curvature - 1 / sums.curvature : 0};
}

/// c becomes Im(c conj(theta)), half the slope by each phase.
inline void keep_phase_slopes(Split theta, Split c) {
  for_packs(c, [=](Index, Index n) {
    c.store(0, n, {conj_product(theta.load(0, n), c.load(0, n)).im, Pack::all(0)});
  });
}

}  // namespace rispp::detail
