// The singular value decomposition of a small matrix, through its Gram matrix.
#pragma once

#include <limits>

#include "rispp/detail/kernels/hermitian_eigen.hpp"

namespace rispp::detail {

/// H = U diag(s) V^H, one row per mode from the strongest down.
struct Modes {
  Split left;     ///< U^H
  Split scaled;   ///< U^H H = diag(s) V^H
  double* gains;  ///< s^2
};

class ModeFinder {
 public:
  /// Pass as `snr` to resolve every mode, however weak.
  static constexpr double kResolveAll = std::numeric_limits<double>::infinity();

  ModeFinder(Index rows, Index cols)
      : eigen_(rows),
        squares_(rows, rows, 2),
        transposed_(cols, rows),
        rotated_(rows, std::max(rows, cols)) {}

  /// Decomposes h, which has entries of ordinary size, so that snr * gain is accurate
  /// against 1 + snr * gain for every mode.
  ///
  /// A Gram matrix blurs the gains far below its largest. Their rows are still orthogonal to the
  /// strong ones, so where they matter they are decomposed again by themselves.
  void compute(Split h, double snr, Modes modes) {
    constexpr double kTrustedRange = 1e-6;
    gram(h, transposed_, squares_[0]);
    eigen_.compute(squares_[0], modes.gains, modes.left);
    multiply(modes.left, h, modes.scaled);

    const double rounding = 1e-28 * modes.gains[0];
    for (Index first = 0;;) {
      const double blurred = kTrustedRange * modes.gains[first];
      if (!(blurred * snr > 1) || blurred < kTrustedRange * rounding) break;
      while (first < h.rows && modes.gains[first] >= blurred) ++first;
      if (first == h.rows) break;
      resolve_from(first, modes);
    }
    for (Index i = 0; i < h.rows; ++i)
      if (modes.gains[i] <= rounding) modes.gains[i] = 0;
  }

 private:
  void resolve_from(Index first, Modes modes) {
    const Index count = modes.left.rows - first;
    const Split weak_gram = squares_[0].corner(count, count);
    const Split rotation = squares_[1].corner(count, count);
    gram(modes.scaled.middle_rows(first, count), transposed_, weak_gram);
    eigen_.compute(weak_gram, modes.gains + first, rotation);
    for (const Split& all : {modes.left, modes.scaled}) {
      const Split weak = all.middle_rows(first, count);
      const Split rotated = Split(rotated_).corner(count, all.cols);
      multiply(rotation, weak, rotated);
      copy(rotated, weak);
    }
  }

  HermitianEigen eigen_;
  SplitMatrix squares_, transposed_, rotated_;
};

/// The same decomposition of an Eigen matrix of any scale, for code off the hot path.
struct Decomposition {
  explicit Decomposition(const Matrix& h) : values(h.rows()) {
    SplitMatrix input(h.rows(), h.cols()), u(h.rows(), h.rows()), y(h.rows(), h.cols());
    assign(input, h);
    const double largest = largest_part(input);
    const double scale = largest > 1e-290 ? largest : 1;
    copy(input, input, 1 / scale);
    ModeFinder(h.rows(), h.cols()).compute(input, ModeFinder::kResolveAll, {u, y, values.data()});
    values = values.cwiseSqrt();
    left = to_matrix(u).adjoint();
    right = to_matrix(y).adjoint();
    for (Index i = 0; i < h.rows(); ++i) right.col(i) *= values[i] > 0 ? 1 / values[i] : 0;
    values *= scale;
  }

  Matrix left;        ///< U, square
  RealVector values;  ///< s, from the largest down
  Matrix right;       ///< V, with a zero column for each zero s
};

}  // namespace rispp::detail
