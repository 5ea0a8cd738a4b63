// Following the modes that get no power from one step of a climb to the next, without a
// decomposition.
//
// They are the strongest of W = (H H^H)^-1. With orthonormal rows V that span them and S = V W V^H,
// the inverse over the other modes is W - W V^H S^-1 V W, and their gains' product det(H H^H) det
// S. S^-1 V W is a better V, by the ratio of the gains on either side of the water level.
#pragma once

#include <vector>

#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/kernels/orthonormal_rows.hpp"

namespace rispp::detail {

class WeakModes {
 public:
  /// For `count` subcarriers, each with that many modes, of which it follows at most half.
  WeakModes(Index size, Index count)
      : kept_(size / 2, size, count),
        next_(kept_),
        rows_(size / 2, size, 2),
        transposed_(size, size / 2),
        square_(size / 2, size / 2),
        removed_(size, size),
        counts_(count) {}

  /// Begins subcarrier k from these rows of U^H, which may be none.
  void set(Index k, Split rows) {
    counts_[k] = rows.rows;
    copy(rows, kept_[k]);
  }
  Index count(Index k) const { return counts_[k]; }

  /// Takes the weak modes out of W and its `determinant`, with an error that shrinks with the step
  /// since `keep`. Returns a bound on their squared gains, or infinity if they were lost.
  double remove(Index k, Split w, LogProduct& determinant) {
    const Index count = counts_[k];
    const Split v = rows_[0].middle_rows(0, count), seen = rows_[1].middle_rows(0, count);
    const Split next = next_[k].middle_rows(0, count), s = Split(square_).corner(count, count);
    const Split transposed = Split(transposed_).corner(w.rows, count);
    copy(kept_[k].middle_rows(0, count), v);
    double enough = 0;
    for (int step = 0; step < kMostSteps; ++step) {
      multiply(v, w, seen);
      adjoint(v, transposed);
      multiply(seen, transposed, s);
      LogProduct product = determinant;
      if (!invert_hermitian(s, product)) break;
      multiply(s, seen, next);
      add_scaled(next, -1, v);
      const double change = squared_norm(v);
      if (step > 0 && change <= enough) {
        multiply<Form::kAdjoint>(seen, next, removed_);
        add_scaled(removed_, -1, w);
        determinant = product;
        return squared_norm(s);
      }
      if (step == 0) enough = std::clamp(1e-2 * change, 1e-14, 1e-4);
      copy(next, v);
      orthonormalize(v, [](double) {});
    }
    return HUGE_VAL;
  }

  /// The next steps begin from those of the last `remove`.
  void keep() { kept_.swap(next_); }

 private:
  static constexpr int kMostSteps = 5;

  SplitMatrix kept_, next_, rows_, transposed_, square_, removed_;
  std::vector<Index> counts_;
};

}  // namespace rispp::detail
