// A stand-in for the water-filled rate that needs no eigenvalues, only an inverse in single
// precision.
//
// With mu the inverse of the water level, the rate is mu P plus a term for each eigenvalue lambda
// of M = H H^H. That term is 0 up to mu, and ln(lambda / mu) - 1 + mu / lambda beyond. For one
// complex z, Re ln(1 + lambda / z) is close to it. For z = Ns / P it is the rate at equal power.
#pragma once

#include "rispp/detail/cascade/channels.hpp"
#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/kernels/precision.hpp"

namespace rispp::detail {

class SmoothedRate {
 public:
  /// The z that fits a water level best.
  static Complex pole_for(double level) { return Complex(-0.3, 2.3) / level; }

  /// Those of H, or of H^H where H is tall.
  SmoothedRate(Index rows, Index cols)
      : wide_(rows, cols, 2), tall_(cols, rows, 2), squares_(rows, rows, 2) {}

  /// Whether it is quicker than double precision, and has four digits of the rate.
  bool suits(const Channels& h, Complex z) const {
    if (squares_[0].rows <= 4) return false;
    double total = 0, most = 0;
    for (Index k = 0; k < h.count(); ++k) {
      const double snr = squared_norm(h[k]) / modulus(z);
      total += snr, most = std::max(most, snr);
    }
    return total > 10.0 * h.count() && most < 1e6;
  }

  /// The sum of Re ln det(I + M / z). Writes its derivatives, (W + W^H) H / 2 with W = (M + z
  /// I)^-1.
  double evaluate(const Channels& h, Complex z, const SplitMatrix& by_channels) const {
    const SplitOf<float> wide = wide_[0], tall = tall_[0], w = squares_[0], sum = squares_[1];
    const bool is_tall = h[0].rows > h[0].cols;
    const SplitOf<float> pull = is_tall ? tall_[1] : wide_[1];
    const double factor = 1 / std::sqrt(modulus(z));
    LogProduct determinant;
    for (Index k = 0; k < h.count(); ++k) {
      narrow(h[k], factor, is_tall ? tall : wide);
      is_tall ? adjoint(tall, wide) : adjoint(wide, tall);
      multiply_hermitian(wide, tall, w);
      add_to_diagonal(w, factor * factor * z);
      invert_shifted(w, determinant);
      adjoint(w, sum);
      for_packs(w, [=](Index i, Index j) { sum.store(i, j, w.load(i, j) + sum.load(i, j)); });
      is_tall ? multiply(tall, sum, pull) : multiply(sum, wide, pull);
      widen(pull, factor / 2, by_channels[k]);
    }
    return determinant.log() / 2;
  }

 private:
  static double modulus(Complex z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); }

  SplitMatrixOf<float> wide_, tall_, squares_;
};

}  // namespace rispp::detail
