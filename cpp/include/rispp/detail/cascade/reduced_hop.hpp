// Between the channels and those over the few rows that stand for a right hop of low rank.
#pragma once

#include "rispp/detail/cascade/row_basis.hpp"
#include "rispp/detail/kernels/precision.hpp"
#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail {

/// With the mixtures X of a `RowBasis`, the cascade is that of the chosen rows times X.
class ReducedHop {
 public:
  /// For `count` channels of that many rows and columns.
  ReducedHop(Index rows, Index cols, Index num_elements, Index count)
      : most_(RowBasis::most_for(cols, num_elements)),
        basis_(cols, num_elements),
        mixtures_(most_, cols, count),
        adjoints_(cols, most_, count),
        narrow_(rows, most_),
        wide_(rows, cols),
        reduced_(rows, most_) {}

  /// Looks at the right hop for place k. Returns the basis, or null if its rank is too high.
  const RowBasis* take(Split right, double size, Index k) {
    if (!basis_.find(right, size)) return nullptr;
    const SplitOf<float> mixtures = mixtures_[k].middle_rows(0, basis_.rank());
    narrow(basis_.mixtures(), 1, mixtures);
    adjoint(mixtures, adjoints_[k].corner(mixtures.cols, mixtures.rows));
    return &basis_;
  }

  /// h += factor Y X, where add(Y) adds to a zero Y of `rank` columns.
  template <class Add>
  void expand(Index k, Index rank, double factor, Split h, Add&& add) const {
    set_zero(reduced_);
    add(Split(reduced_).corner(h.rows, rank));
    narrow(reduced_, 1, narrow_);
    const SplitOf<float> wide = wide_;
    multiply(narrow_, mixtures_[k].middle_rows(0, rank), wide);
    for_packs(
        h, [=](Index i, Index j) { h.store(i, j, h.load(i, j) + factor * load_wide(wide, i, j)); });
  }

  /// factor weights X^H, which is valid until the next call.
  Split reduce(Index k, Index rank, double factor, Split weights) const {
    const SplitOf<float> product = SplitOf<float>(narrow_).corner(weights.rows, rank);
    const Split reduced = Split(reduced_).corner(weights.rows, rank);
    narrow(weights, factor, wide_);
    multiply(wide_, adjoints_[k], product);
    widen(product, 1, reduced);
    return reduced;
  }

 private:
  Index most_;
  RowBasis basis_;
  SplitMatrixOf<float> mixtures_, adjoints_, narrow_, wide_;
  SplitMatrix reduced_;
};

}  // namespace rispp::detail
