// Eigenvalues of a real symmetric tridiagonal matrix by shifted QR sweeps.
#pragma once

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

/// One QR sweep over rows [first, last], with diagonal d and off-diagonal e. Writes its rotations.
///
/// The textbook sweep waits for a square root and a division at every row. Here the recurrence
/// runs on unnormalised values, the leading minors P of T - shift I and S = (r_1 ... r_i)^2:
///   S_i = P_i^2 + e_i^2 S_(i-1),   P_(i+1) = (d_(i+1) - shift) P_i - e_i^2 P_(i-1),
/// so the roots are off the critical path and overlap.
inline void qr_sweep(double* d, double* e, Index first, Index last, double shift, double* cosines,
                     double* sines) {
  double minor = d[first] - shift, previous_minor = 1;
  double squared = 1, root = 1, inverse_root = 1;
  double gamma = minor, sine = 0;
  for (Index i = first; i < last; ++i) {
    if (squared < 1e-100 || squared > 1e100) {
      minor *= inverse_root;
      previous_minor *= inverse_root;
      squared = root = inverse_root = 1;
    }
    const double off = e[i], next = d[i + 1];
    const double next_minor = (next - shift) * minor - off * off * previous_minor;
    squared = minor * minor + off * off * squared;
    const double next_root = std::sqrt(squared);
    if (i > first) e[i - 1] = sine * next_root * inverse_root;
    inverse_root = 1 / next_root;
    cosines[i] = minor * inverse_root;
    sines[i] = sine = off * root * inverse_root;
    const double next_gamma = cosines[i] * next_minor * inverse_root;
    d[i] = gamma + (next - next_gamma);
    gamma = next_gamma;
    previous_minor = minor;
    minor = next_minor;
    root = next_root;
  }
  e[last - 1] = sine * minor * inverse_root;
  d[last] = gamma + shift;
}

/// Applies a sweep's rotations to rows [first, last] of `vectors`.
RISPP_INLINE void rotate_rows(Split vectors, Index first, Index last, const double* cosines,
                              const double* sines) {
  for (Index j = 0; j < vectors.cols; j += kLanes) {
    ComplexPack carried = vectors.load(first, j);
    for (Index i = first; i < last; ++i) {
      const ComplexPack next = vectors.load(i + 1, j);
      vectors.store(i, j, cosines[i] * carried + sines[i] * next);
      carried = cosines[i] * next - sines[i] * carried;
    }
    vectors.store(last, j, carried);
  }
}

/// Diagonalises a tridiagonal matrix of norm about 1 and order `vectors.rows`, leaving the
/// eigenvalues in d and turning the rows of `vectors` alike. `work` has room for two diagonals.
inline void diagonalize_tridiagonal(double* d, double* e, Split vectors, double* work) {
  constexpr double kNegligible = 2e-16;
  const Index size = vectors.rows;
  Index last = size - 1;
  for (Index sweeps = 0; last > 0 && sweeps < 60 * size;) {
    if (std::abs(e[last - 1]) <= kNegligible) {
      --last;
      continue;
    }
    Index first = last - 1;
    while (first > 0 && std::abs(e[first - 1]) > kNegligible) --first;
    // Wilkinson's shift: the eigenvalue of the last 2 x 2 block that is nearer its corner.
    const double half = (d[last - 1] - d[last]) / 2, square = e[last - 1] * e[last - 1];
    const double shift =
        d[last] - square / (half + std::copysign(std::sqrt(half * half + square), half));
    qr_sweep(d, e, first, last, shift, work, work + size);
    rotate_rows(vectors, first, last, work, work + size);
    ++sweeps;
  }
}

}  // namespace rispp::detail
