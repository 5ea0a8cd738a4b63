// Operations on a row of reflection coefficients.
#pragma once

#include "rispp/detail/kernels/precision.hpp"
#include "rispp/detail/kernels/random.hpp"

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

/// out = theta (1 + j d / 2) / (1 - j d / 2) with d = step * angles: a turn by about d that
/// keeps the modulus and needs no sine.
template <class Real>
void turn(Split theta, const Real* angles, double step, Split out) {
  for (Index n = 0; n < theta.cols; n += kLanes) {
    const Pack half = (step / 2) * load_wide(angles + n), one = Pack::all(1);
    const Pack factor = Pack::all(2) / (one + half * half);
    out.store(0, n, theta.load(0, n) * ComplexPack{factor - one, factor * half});
  }
}

/// Over all elements.
struct PhaseSums {
  double slope, curvature;
};

/// With z = c conj(theta), the slope is 2 Im z and the Hessian's diagonal about -2 Re z.
/// The preconditioner 1 / (2 |z| + mean |z| / 10) takes |Re z| + |Im z| for |z|.
template <class Real>
PhaseSums phase_gradient(Split theta, Split c, Real* slopes, Real* scaling) {
  using Narrow = PackOf<Real>;
  const Index last = padded<Real>(theta.cols) - Narrow::kSize;
  Narrow::all(0).store(slopes + last), Narrow::all(0).store(scaling + last);
  Pack slope = Pack::all(0), total = Pack::all(0);
  for (Index n = 0; n < theta.cols; n += kLanes) {
    const ComplexPack z = 2 * conj_product(theta.load(0, n), c.load(0, n));
    const Pack size = magnitude(z.re) + magnitude(z.im);
    store_as(z.im, slopes + n);
    store_as(size, scaling + n);
    slope = slope + z.im;
    total = total + size;
  }
  const PhaseSums sums{slope.sum(), total.sum()};
  constexpr double kTiny = std::is_same_v<Real, double> ? 1e-290 : 1e-25;
  const Narrow floor = Narrow::all(0.05 * sums.curvature / theta.cols + kTiny);
  for (Index n = 0; n <= last; n += Narrow::kSize)
    (Narrow::all(1) / (Narrow::load(scaling + n) + floor)).store(scaling + n);
  return sums;
}

/// c becomes Im(c conj(theta)), half the slope by each phase.
inline void keep_phase_slopes(Split theta, Split c) {
  for_packs(c, [=](Index, Index n) {
    c.store(0, n, {conj_product(theta.load(0, n), c.load(0, n)).im, Pack::all(0)});
  });
}

}  // namespace rispp::detail
