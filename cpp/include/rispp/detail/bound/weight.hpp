// A weight for the antennas at one end of a link, with proven singular values.
#pragma once

#include "rispp/detail/bound/algebra.hpp"
#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail::bound {

/// B = I - sum (1 - b_i) q_i^H q_i for orthonormal rows q_i and rising b_i of at most 1: it turns
/// down the strongest Ns - 1 directions of one array, and leaves the rest as they are.
class Weight {
 public:
  Weight(Index num_streams, Index size, Index longest_row)
      : directions_(num_streams, size),
        scratch_(std::max(num_streams, size), longest_row, 2),
        factors_(RealVector::Ones(num_streams)) {}

  void set_identity() { count_ = 0; }

  /// Makes B^T the root of Z / z_Ns, where Z has the rising eigenvalues `z` on the orthogonal rows
  /// of `vectors`, which may have any length, and z_Ns elsewhere.
  void set(Split vectors, const double* z) {
    const Index last = factors_.size() - 1;
    const Split q = directions_;
    for (count_ = 0; count_ < last && z[count_] < z[last]; ++count_) {
      const Split row = q.middle_rows(count_, 1);
      for (Index j = 0; j < q.cols; ++j) row.set(0, j, std::conj(vectors(count_, j)));
      if (!orthonormalize(row)) break;
      factors_[count_] = std::sqrt(z[count_] / z[last]);
    }
    defect_ = orthogonality_defect(q.middle_rows(0, count_));
  }

  /// At most the square of B's singular value number i, counted from the smallest.
  double gain(Index i) const {
    if (count_ == 0) return 1;
    const double value = std::max((i < count_ ? factors_[i] : 1) - defect_ - kRounding, 0.0);
    return value * value;
  }

  /// Each column that `apply` writes is off by at most this fraction of the one it read.
  double rounding() const { return kRounding * count_ * (directions_[0].cols + count_ + 2); }

  /// to = B from, which may be the same matrix.
  void apply(Split from, Split to) const {
    copy(from, to);
    if (count_ == 0) return;
    const Split q = directions_[0].middle_rows(0, count_);
    const Split along = scratch_[0].corner(count_, from.cols);
    const Split removed = scratch_[1].corner(from.rows, from.cols);
    multiply(q, from, along);
    for (Index i = 0; i < count_; ++i) scale_row(along, i, 1 - factors_[i]);
    multiply<Form::kAdjoint>(q, along, removed);
    add_scaled(removed, -1, to);
  }

 private:
  /// Gram-Schmidt, twice. Returns false if the earlier directions span the row.
  bool orthonormalize(Split row) const {
    for (int pass = 0; pass < 2; ++pass) {
      for (Index i = 0; i < count_; ++i) {
        const Split earlier = directions_[0].middle_rows(i, 1);
        add_multiple(earlier, -dot(earlier, row), row);
      }
      const double squared = squared_norm(row);
      if (!(squared > (pass == 0 ? 1e-280 : 0.25))) return false;
      copy(row, row, 1 / std::sqrt(squared));
    }
    return true;
  }

  SplitMatrix directions_, scratch_;
  RealVector factors_;
  Index count_ = 0;
  double defect_ = 0;
};

}  // namespace rispp::detail::bound
