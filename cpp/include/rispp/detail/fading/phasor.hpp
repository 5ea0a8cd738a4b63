// exp(2 pi j t) for whole packs, since Eigen 3.4 has no vector sine in double precision.
#pragma once

#include <array>

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail::fading {

/// Real numbers, with zeros up to a whole number of packs.
using Reals = Eigen::ArrayXd;

inline constexpr double kPi = 3.14159265358979323846;

/// The coefficients of t^k in cos(pi t) + sin(pi t). For |t| <= 1/2 the rest is below 2e-17.
inline constexpr auto kTaylor = [] {
  std::array<double, 22> terms{1};
  for (std::size_t k = 1; k < terms.size(); ++k)
    terms[k] = terms[k - 1] * (k % 2 == 0 ? -kPi : kPi) / static_cast<double>(k);
  return terms;
}();

/// exp(2 pi j t) for |t| <= 1/2, as the square of exp(pi j t).
RISPP_INLINE ComplexPack phasor(Pack t) {
  constexpr int kPairs = static_cast<int>(kTaylor.size()) / 2;
  const Pack square = t * t;
  ComplexPack half = ComplexPack::zero();
  unroll<kPairs>([&](int i) RISPP_LAMBDA_INLINE {
    const int k = 2 * (kPairs - 1 - i);
    half = square * half + ComplexPack::all({kTaylor[k], kTaylor[k + 1]});
  });
  half.im = half.im * t;
  return half * half;
}

/// Writes exp(2 pi j turns) to one row. `turns` loses its whole part.
inline void set_phasors(Reals& turns, Split row) {
  turns -= turns.rint();
  for_packs(row, [&](Index i, Index j) { row.store(i, j, phasor(Pack::load(&turns[j]))); });
}

}  // namespace rispp::detail::fading
