// A few rows of a hop of low rank, of which all its other rows are mixtures.
//
// A hop of a few paths has no higher rank than that, however many antennas it has.
#pragma once

#include <vector>

#include "rispp/detail/kernels/orthonormal_rows.hpp"
#include "rispp/detail/kernels/random.hpp"

namespace rispp::detail {

/// hop = mixtures^T hop[chosen rows], by Gaussian elimination on a few of the hop's columns.
class RowBasis {
 public:
  /// The highest rank at which products with the chosen rows and the mixtures are clearly quicker
  /// than with the hop. It is 0 where no rank is worth looking for.
  static Index most_for(Index rows, Index cols) {
    const Index most = std::min<Index>(rows * cols / (2 * cols + 3 * rows), 24);
    return rows >= 32 && most >= 4 ? most : 0;
  }

  RowBasis(Index rows, Index cols)
      : most_(most_for(rows, cols)), basis_(most_ + 1, rows), probe_(1, cols), sizes_(rows) {
    chosen_.reserve(most_ + 1);
    Random random(0);
    for (Index n = 0; n < cols; ++n) probe_[0].set(0, n, random.phasor() / std::sqrt(cols));
  }

  /// Returns false unless the hop has at most that rank, to four digits in each row. `size` is its
  /// largest part.
  bool find(Split hop, double size) {
    if (!(size > 1e-100)) return false;
    // A few rows show a full rank at a fraction of the cost.
    sizes_.setConstant(size);
    if (!add_columns(hop, most_ + 1)) return false;
    for (Index j = 0; j < hop.rows; ++j)
      sizes_[j] = std::max(std::sqrt(squared_norm(hop.middle_rows(j, 1)) / hop.cols), 1e-30 * size);
    if (!add_columns(hop, hop.rows)) return false;
    // A sum over all columns shows any that those have missed.
    const Split basis = basis_;
    for (Index j = 0; j < hop.rows; ++j)
      basis.set(rank(), j, dot(probe_, hop.middle_rows(j, 1)) / sizes_[j]);
    if (add_next(basis, 1e-4)) return false;
    for (Index last = rank() - 1; last > 0; --last)
      for (Index i = 0; i < last; ++i)
        subtract_row(basis, last, i, basis.cols, basis.broadcast(i, chosen_[last]));
    for (Index i = 0; i < rank(); ++i)
      for (Index j = 0; j < hop.rows; ++j)
        basis.set(i, j, basis(i, j) * (sizes_[j] / sizes_[chosen_[i]]));
    return rank() > 0;
  }

  Index rank() const { return static_cast<Index>(chosen_.size()); }
  Index chosen(Index i) const { return chosen_[i]; }
  Split mixtures() const { return basis_[0].middle_rows(0, rank()); }

 private:
  /// Begins again on `count` rows that are spread over the hop, and takes random columns until
  /// three in turn bring nothing new. False if the rank is too high.
  bool add_columns(Split hop, Index count) {
    const Split basis = Split(basis_).corner(most_ + 1, count);
    set_zero(basis);
    chosen_.clear();
    for (int idle = 0, tried = 0; idle < 3 && rank() <= most_; ++tried) {
      const auto n = static_cast<Index>(Random::derive(0, tried) % hop.cols);
      for (Index i = 0, step = hop.rows / count; i < count; ++i)
        basis.set(rank(), i, hop(i * step, n) * (1 / sizes_[i * step]));
      idle = add_next(basis, 2e-6) ? 0 : idle + 1;
    }
    return rank() <= most_;
  }

  /// Keeps the row after the basis, unless it is a mixture of those. Each has a 1 at its own chosen
  /// place, and a 0 at the earlier ones.
  bool add_next(Split basis, double tolerance) {
    const Index next = rank();
    for (Index i = 0; i < next; ++i)
      subtract_row(basis, i, next, basis.cols, basis.broadcast(next, chosen_[i]));
    for (const Index taken : chosen_) basis.set(next, taken, 0);
    Index place = 0;
    double most = 0;
    for (Index j = 0; j < basis.cols; ++j) {
      const double squared =
          basis.re(next)[j] * basis.re(next)[j] + basis.im(next)[j] * basis.im(next)[j];
      if (squared > most) most = squared, place = j;
    }
    if (most < tolerance * tolerance) return false;
    const ComplexPack reciprocal = ComplexPack::all(std::conj(basis(next, place)) / most);
    for (Index j = 0; j < basis.cols; j += kLanes)
      basis.store(next, j, reciprocal * basis.load(next, j));
    chosen_.push_back(place);
    return true;
  }

  Index most_;
  SplitMatrix basis_, probe_;
  RealVector sizes_;  ///< Each row is taken over its own, so that a weak one keeps its digits.
  std::vector<Index> chosen_;
};

}  // namespace rispp::detail
