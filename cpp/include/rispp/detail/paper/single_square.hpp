// A square complex matrix in single precision, for products with a few rows from the left.
#pragma once

#include "rispp/detail/kernels/precision.hpp"

namespace rispp::detail {

class SingleSquare {
 public:
  /// `matrix` has entries of ordinary size. `rows` is that of each left factor.
  SingleSquare(Split matrix, Index rows)
      : order_(matrix.rows),
        panels_(Eigen::MatrixXf::Zero(2 * kWidth * order_, padded<float>(order_) / kWidth)),
        left_(padded(order_), 2 * rows) {
    for (Index k = 0; k < order_; ++k)
      for (Index n = 0; n < order_; n += kLanes) {
        float* entry = &panels_(2 * kWidth * k + n % kWidth, n / kWidth);
        const ComplexPack z = matrix.load(k, n);
        store_as(z.re, entry), store_as(z.im, entry + kWidth);
      }
  }

  /// out = base + left * matrix
  void add_product(Split base, Split left, Split out) {
    for_packs(left, [&](Index i, Index n) {
      const ComplexPack z = left.load(i, n);
      store_as(z.re, &left_(n, 2 * i)), store_as(z.im, &left_(n, 2 * i + 1));
    });
    for (Index panel = 0; panel < panels_.cols(); ++panel)
      for_tiles<3>(0, left.rows, [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
        add_tile<decltype(rows)::value>(base, row, panel, out);
      });
  }

 private:
  using Floats = PackOf<float>;
  static constexpr Index kWidth = Floats::kSize;

  /// The real and imaginary parts of a left row have their own sums, so that none waits.
  template <int Rows>
  RISPP_INLINE void add_tile(Split base, Index row, Index panel, Split out) const {
    using Sum = ComplexPackOf<float>;
    const float *left = &left_(0, 2 * row), *entry = &panels_(0, panel);
    const Index stride = left_.rows();
    Sum sums[2 * Rows];
    unroll<2 * Rows>([&](int part) RISPP_LAMBDA_INLINE { sums[part] = Sum::zero(); });
    for (Index k = 0; k < order_; ++k, entry += 2 * kWidth) {
      const Sum right{Floats::load(entry), Floats::load(entry + kWidth)};
      unroll<2 * Rows>([&](int part) RISPP_LAMBDA_INLINE {
        sums[part] = sums[part] + left[part * stride + k] * right;
      });
    }
    unroll<Rows>([&](int i) RISPP_LAMBDA_INLINE {
      float re[kWidth], im[kWidth];
      (sums[2 * i].re - sums[2 * i + 1].im).store(re);
      (sums[2 * i].im + sums[2 * i + 1].re).store(im);
      for (Index j = 0, n = panel * kWidth; j < kWidth && n < order_; j += kLanes, n += kLanes) {
        const ComplexPack product{load_wide(re + j), load_wide(im + j)};
        out.store(row + i, n, base.load(row + i, n) + product);
      }
    });
  }

  Index order_;
  Eigen::MatrixXf panels_;  ///< Each column has one pack of every row, real part first.
  Eigen::MatrixXf left_;    ///< Two columns for each row of the left factor.
};

}  // namespace rispp::detail
