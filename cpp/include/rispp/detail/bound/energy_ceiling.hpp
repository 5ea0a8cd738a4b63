// A proof that |H(theta)|^2 stays below a number for every passive theta.
#pragma once

#include <functional>

#include "rispp/detail/bound/algebra.hpp"
#include "rispp/detail/bound/ends.hpp"
#include "rispp/detail/kernels/hermitian_inverse.hpp"

namespace rispp::detail::bound {

/// vec H = A [theta; 1], where A has a column for each element and one for the direct link. For
/// any prices y > 0 and G = A diag(1 / y) A^H,
///
///   |H|^2 <= lambda_max(G) sum y_n |x_n|^2 <= lambda_max(G) sum y.
///
/// G is formed on the shorter side of A, so its order is min(N + 1, Nr Nt). A number t counts as
/// above lambda_max only once t I - G has a Cholesky factor.
class EnergyCeiling {
 public:
  using Poll = std::function<void()>;

  static Index order_for(const Shape& shape) {
    return std::min(shape.num_elements + 1, shape.rows * shape.cols);
  }

  explicit EnergyCeiling(const Shape& shape)
      : order_(order_for(shape)),
        squares_(order_, order_, 2),
        block_(kBlock, order_),
        panel_(kPanel, order_),
        scales_(shape.num_elements + 1) {}

  /// For H = direct + left diag(theta) right^T. Any `prices` give a true ceiling, and those of the
  /// semidefinite relaxation's optimum, for which lambda_max is 1, the lowest.
  double compute(Split left, Split right, Split direct, const RealVector& prices,
                 const Poll& poll) {
    double total = 0;
    for (Index n = 0; n <= left.cols; ++n) {
      const double own = n < left.cols ? column_norm(left, n) * column_norm(right, n)
                                       : std::sqrt(squared_norm(direct));
      const double price = std::max(own * own + 1e-250, prices[n]);  // This order drops a NaN.
      scales_[n] = 1 / std::sqrt(price);
      total += price;
    }
    const Index depth = form_negated_gram(left, right, direct, poll);
    // The backward errors of the Gram matrix and of the factorisation, both below eps * trace.
    const double margin = kRounding * order_ * (order_ + depth + 8);
    return largest_eigenvalue(poll) * total * (1 + margin);
  }

 private:
  static constexpr Index kBlock = 64, kPanel = std::max<Index>(8, kLanes);

  static Split columns_from(Split a, Index first) {
    return {a.data + first, a.rows, a.cols - first, a.plane};
  }

  /// out -= rows^H rows in the panel of rows that starts at `first`, from the diagonal on.
  void subtract_panel(Split rows, Index first, Split out) const {
    const Index count = std::min(kPanel, order_ - first);
    const Split tail = columns_from(rows, first), product = panel_[0].corner(count, tail.cols);
    multiply<Form::kAdjoint>(tail, tail, product);
    add_scaled(product, -1, columns_from(out.middle_rows(first, count), first));
  }

  /// Puts the upper triangle of -G, or of its conjugate, in squares_[0]. Returns A's longer side.
  Index form_negated_gram(Split left, Split right, Split direct, const Poll& poll) const {
    const Index num_entries = left.rows * right.rows, num_paths = left.cols + 1;
    const bool by_paths = order_ == num_entries;
    const Index depth = by_paths ? num_paths : num_entries;
    set_zero(squares_[0]);
    for (Index begin = 0; begin < depth; begin += kBlock) {
      const Index end = std::min(begin + kBlock, depth);
      const Split block = block_[0].middle_rows(0, end - begin);
      for (Index entry = by_paths ? 0 : begin; entry < (by_paths ? order_ : end); ++entry) {
        const Index i = entry / right.rows, j = entry % right.rows;
        for (Index n = by_paths ? begin : 0; n < (by_paths ? end : order_); ++n) {
          const Complex path =
              scales_[n] * (n < left.cols ? left(i, n) * right(j, n) : direct(i, j));
          block.set((by_paths ? n : entry) - begin, by_paths ? entry : n, path);
        }
      }
      for (Index first = 0; first < order_; first += kPanel)
        subtract_panel(block, first, squares_[0]);
      poll();
    }
    return depth;
  }

  /// The trace is the ceiling to begin with. Trials start just above 1, stride up until one
  /// succeeds, and then bisect the excess over 1.
  double largest_eigenvalue(const Poll& poll) const {
    constexpr double kLeastExcess = 1e-4;
    const double trace = -real_trace(squares_[0]);
    if (!(trace > 1)) return trace;
    double low = 0, high = trace - 1;
    while (high - low > std::max(4 * kLeastExcess, 0.1 * low)) {
      const double excess = low > 0 ? std::min(5 * low, std::sqrt(low * high)) : kLeastExcess;
      (is_above_spectrum(1 + excess, poll) ? high : low) = excess;
    }
    return 1 + high;
  }

  /// Whether t I - G = U^H U, by a Cholesky factorisation that takes a panel of rows at a time.
  bool is_above_spectrum(double t, const Poll& poll) const {
    const Split u = squares_[1];
    shift_diagonal(squares_[0], 1, t, u);
    for (Index first = 0; first < order_; first += kPanel) {
      subtract_panel(u.middle_rows(0, first), first, u);
      const Split panel =
          columns_from(u.middle_rows(first, std::min(kPanel, order_ - first)), first);
      for (Index k = 0; k < panel.rows; ++k) {
        const Split row = panel.middle_rows(k, 1);
        for (Index i = 0; i < k; ++i)
          add_multiple(panel.middle_rows(i, 1), -std::conj(panel(i, k)), row);
        const double pivot = row.re(0)[k];
        if (!(pivot > 1e-100)) return false;
        for (Index j = 0; j <= k; ++j) row.set(0, j, 0);  // No later row reads these.
        copy(row, row, 1 / std::sqrt(pivot));
      }
      poll();
    }
    return true;
  }

  Index order_;
  SplitMatrix squares_, block_, panel_;
  RealVector scales_;
};

}  // namespace rispp::detail::bound
