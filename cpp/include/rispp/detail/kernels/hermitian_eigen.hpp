// The eigendecomposition of a small Hermitian matrix, without allocation.
#pragma once

#include "rispp/detail/kernels/lane_mask.hpp"
#include "rispp/detail/kernels/product.hpp"
#include "rispp/detail/kernels/tridiagonal_qr.hpp"

namespace rispp::detail {

class HermitianEigen {
 public:
  explicit HermitianEigen(Index max_size)
      : basis_(max_size, max_size), rows_(2, max_size), reals_(4 * max_size) {}

  /// Finds a = vectors^H diag(values) vectors for a positive semidefinite `a`, which is spoilt.
  /// The values fall from the largest, and are right to rounding relative to the trace.
  void compute(Split a, double* values, Split vectors) {
    const Index size = a.rows;
    const Split basis = Split(basis_).corner(size, size);
    double *d = reals_.data(), *e = d + size;
    const double trace = real_trace(a);
    copy(a, a, trace > 1e-290 ? 1 / trace : 0);
    tridiagonalize(a, d, e, basis);
    diagonalize_tridiagonal(d, e, basis, e + size);
    for (Index i = 0; i < size; ++i) {
      Index rank = 0;
      for (Index j = 0; j < i; ++j) rank += d[j] >= d[i];
      for (Index j = i + 1; j < size; ++j) rank += d[j] > d[i];
      values[rank] = std::max(d[i], 0.0) * trace;
      copy(basis.middle_rows(i, 1), vectors.middle_rows(rank, 1));
    }
  }

 private:
  /// Householder reflections, then phases, such that basis a basis^H is real and tridiagonal.
  void tridiagonalize(Split a, double* d, double* e, Split basis) {
    for_packs(basis, [=](Index i, Index j) { basis.store(i, j, {lane_at(i, j), Pack::all(0)}); });
    Complex phase = 1;
    for (Index k = 0; k + 1 < a.rows; ++k) {
      d[k] = a.re(k)[k];
      Complex turn = 1;
      e[k] = reduce_row(a, k, basis, turn);
      phase *= turn;
      // No later reflection touches this row, so it can take its phase now.
      for (Index j = 0; j < a.cols; j += kLanes)
        basis.store(k + 1, j, ComplexPack::all(phase) * basis.load(k + 1, j));
    }
    d[a.rows - 1] = a.re(a.rows - 1)[a.rows - 1];
  }

  /// Clears row k past its first off-diagonal entry. Returns that entry's modulus and `phase`.
  RISPP_INLINE double reduce_row(Split a, Index k, Split basis, Complex& phase) {
    const Split u = Split(rows_).corner(1, a.cols);
    const Index next = k + 1;
    for_packs(u, [=](Index, Index j) { u.store(0, j, lanes_from(next, j) * a.load(k, j)); });
    const double norm = std::sqrt(squared_norm(u));
    if (norm < 1e-30) return 0;
    const Complex lead = a(k, next);
    const double modulus = std::sqrt(lead.real() * lead.real() + lead.imag() * lead.imag());
    if (modulus > 1e-100) phase = lead * (1 / modulus);
    if (next + 1 == a.rows) return norm;

    const Index pack = next & -kLanes;
    u.store(0, pack, u.load(0, pack) + lane_at(next, pack) * ComplexPack::all(phase * norm));
    reflect(a, u, 1 / (norm * (norm + modulus)), next, basis);
    phase = -phase;
    return norm;
  }

  /// a <- R a R and basis <- R basis for R = I - tau u^H u, where u is zero before `first`.
  RISPP_INLINE void reflect(Split a, Split u, double tau, Index first, Split basis) {
    const Split w = Split(rows_).middle_rows(1, 1);
    const Index first_pack = first & -kLanes;
    const auto combine_rows = [=](Split m, Index j) {
      ComplexPack straight = ComplexPack::zero(), crossed = ComplexPack::zero();
      for (Index i = first; i < a.rows; ++i) {
        straight = straight + u.re(0)[i] * m.load(i, j);
        crossed = crossed + u.im(0)[i] * m.load(i, j);
      }
      return tau * ComplexPack{straight.re - crossed.im, straight.im + crossed.re};
    };

    // R a R = a - u^H w - w^H u, with p = tau u a and w = p - (tau / 2) (p u^H) u.
    Pack overlap = Pack::all(0);
    for (Index j = first_pack; j < a.cols; j += kLanes) {
      const ComplexPack p = combine_rows(a, j);
      w.store(0, j, p);
      overlap = overlap + real_dot(p, u.load(0, j));
    }
    const double along = tau / 2 * overlap.sum();
    for (Index j = first_pack; j < a.cols; j += kLanes)
      w.store(0, j, w.load(0, j) - along * u.load(0, j));
    for (Index j = first_pack; j < a.cols; j += kLanes) {
      const ComplexPack u_pack = u.load(0, j), w_pack = w.load(0, j);
      for (Index i = first; i < a.rows; ++i) {
        const ComplexPack half = subtract_conj_product(a.load(i, j), u.broadcast(0, i), w_pack);
        a.store(i, j, subtract_conj_product(half, w.broadcast(0, i), u_pack));
      }
    }

    for (Index j = 0; j < a.cols; j += kLanes) {
      const ComplexPack p = combine_rows(basis, j);
      for (Index i = first; i < a.rows; ++i)
        basis.store(i, j, subtract_conj_product(basis.load(i, j), u.broadcast(0, i), p));
    }
  }

  SplitMatrix basis_, rows_;
  RealVector reals_;
};

}  // namespace rispp::detail
