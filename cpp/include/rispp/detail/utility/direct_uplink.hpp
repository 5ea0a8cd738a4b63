// The uplink's rates and their derivative from E = (I + A A^H)^-1 itself.
//
// That is over twice as quick as from its roots, but loses as many digits as the SNR has. So it
// serves only the climbs, and only at an ordinary SNR.
#pragma once

#include "rispp/detail/kernels/product.hpp"
#include "rispp/detail/utility/uplink.hpp"

namespace rispp::detail {

class DirectUplink {
 public:
  explicit DirectUplink(const CellSizes& sizes)
      : sizes_(sizes),
        streams_(sizes.all_streams(), sizes.num_tx, sizes.num_subcarriers),
        transposed_(sizes.num_tx, sizes.all_streams()),
        squares_(sizes.all_streams(), sizes.all_streams(), 2 * sizes.num_subcarriers + 1),
        block_(sizes.num_streams, sizes.num_streams),
        filter_(1, sizes.num_tx) {}

  /// Where the caller writes A.
  Split streams(Index s) const { return streams_[s]; }

  /// As `Uplink::factor`, and writes that subcarrier's `shares`. False if the SNR is too high.
  bool factor(Index s, RealVector& rates, double* shares) {
    if (!(squared_norm(streams(s)) < kMostSnr)) return false;
    const Split e = errors(s);
    LogProduct unused;
    invert_gram(streams(s), 1, transposed_, e, unused);
    for (Index k = 0, count = sizes_.num_streams; k < sizes_.num_users; ++k) {
      const Split rows = sizes_.streams_of(k, e), out = sizes_.streams_of(k, weighted(s));
      const double determinant = count == 1   ? weigh_one(rows, k, out)
                                 : count == 2 ? weigh_two(rows, 2 * k, out)
                                              : weigh_block(rows, k * count, out);
      for (Index i = k * count; i < (k + 1) * count; ++i) shares[i] = 1 - e.re(i)[i];
      rates[k] +=
          determinant < 1 - Uplink::kFaint ? -std::log(determinant) : faint_rate(s, k, shares);
    }
    return true;
  }

  /// As `Uplink::derivative`, once after each `factor`.
  void derivative(Index s, const RealVector& slopes, Split out) {
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Split rows = sizes_.streams_of(k, weighted(s));
      if (slopes[k] != 1) copy(rows, rows, slopes[k]);
    }
    multiply_hermitian(errors(s), weighted(s), squares_[0]);
    multiply(squares_[0], streams(s), out);
  }

 private:
  static constexpr double kMostSnr = 1e6;

  Split errors(Index s) const { return squares_[2 * s + 1]; }
  /// blockdiag(E_k^-1) E
  Split weighted(Index s) const { return squares_[2 * s + 2]; }

  /// These set out = E_k^-1 rows, where E_k is the square of `rows` from column `first` on. They
  /// return det E_k.
  static double weigh_one(Split rows, Index first, Split out) {
    const double error = rows.re(0)[first];
    copy(rows.corner(1, rows.cols), out, 1 / error);
    return error;
  }
  static double weigh_two(Split rows, Index first, Split out) {
    const double a = rows.re(0)[first], d = rows.re(1)[first + 1];
    const Complex b = rows(0, first + 1);
    const double determinant = a * d - (b.real() * b.real() + b.imag() * b.imag()),
                 inverse = 1 / determinant;
    for (Index j = 0; j < rows.cols; j += kLanes) {
      const ComplexPack upper = rows.load(0, j), lower = rows.load(1, j);
      out.store(0, j, inverse * subtract_product(d * upper, ComplexPack::all(b), lower));
      out.store(1, j, inverse * subtract_conj_product(a * lower, ComplexPack::all(b), upper));
    }
    return determinant;
  }
  double weigh_block(Split rows, Index first, Split out) const {
    const Split block = block_;
    for_packs(block, [=](Index i, Index j) {
      block.store(i, j, (Pack::all(1) - lanes_from(block.cols, j)) * rows.load(i, first + j));
    });
    LogProduct determinant;
    invert_hermitian(block, determinant);
    multiply(block, rows, out);
    return determinant.value();
  }

  /// -ln det(I - D) to second order, where D = I - E_k is also a block of E A A^H.
  double faint_rate(Index s, Index k, double* shares) const {
    const Split e = errors(s), filter = filter_;
    const Index first = k * sizes_.num_streams, end = first + sizes_.num_streams;
    double rate = 0;
    for (Index i = first; i < end; ++i) {
      multiply(e.middle_rows(i, 1), streams(s), filter);
      shares[i] = std::max(real_dot(filter, streams(s).middle_rows(i, 1)), 0.0);
      rate += shares[i] * (1 + shares[i] / 2);
      for (Index j = first; j < i; ++j) rate += std::norm(e(i, j));
    }
    return rate;
  }

  CellSizes sizes_;
  SplitMatrix streams_, transposed_, squares_, block_, filter_;
};

}  // namespace rispp::detail
