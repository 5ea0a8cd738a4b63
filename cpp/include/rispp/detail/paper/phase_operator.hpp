// Products with a phase problem's Q = A_r^H A_r, by Q itself or by its factors, whichever is less.
#pragma once

#include <functional>

#include "rispp/detail/paper/lanczos.hpp"
#include "rispp/phase_problem.hpp"

namespace rispp::detail {

/// y += Q x for a Hermitian Q and the rows x and y. Q is read once, in the order of its storage.
inline void add_hermitian_product(Split q, Split x, Split y) {
  for_tiles<4>(0, q.rows, [=](auto count, Index row) RISPP_LAMBDA_INLINE {
    constexpr int kRows = decltype(count)::value;
    ComplexPack entries[kRows];
    unroll<kRows>([&](int i) RISPP_LAMBDA_INLINE { entries[i] = x.broadcast(0, row + i); });
    for (Index n = 0; n < q.cols; n += kLanes) {
      ComplexPack sum = y.load(0, n);
      unroll<kRows>([&](int i) RISPP_LAMBDA_INLINE {
        const ComplexPack entry = q.load(row + i, n);
        sum = add_conj_product(sum, {entry.re.in_register(), entry.im.in_register()}, entries[i]);
      });
      y.store(0, n, sum);
    }
  });
}

class PhaseOperator {
 public:
  /// The largest `order()`.
  static constexpr Index kMaxOrder = 2048;

  PhaseOperator(const PhaseProblem& problem, const std::function<void()>& poll)
      : problem_(problem),
        poll_(poll),
        order_(checked_order(size(), left().rows)),
        gram_(dense() ? cascade_gram(left(), right()) : SplitMatrix(0, 0)),
        correlation_(1, size()),
        error_(left().rows, left().rows) {
    pull_back(problem.target_, correlation_);
  }

  Split left() const { return problem_.left_; }
  Split right() const { return problem_.right_; }
  Index size() const { return problem_.num_elements(); }
  /// min(N, 2 Ns^2), the most that the rank of Re(D^H Q D) can be.
  Index order() const { return order_; }
  bool dense() const { return order_ == size(); }
  /// Q, if `dense()`.
  Split gram() const { return gram_; }

  void poll() const {
    if (poll_) poll_();
  }

  /// |A_r x - a_r|^2, with that difference left in `error`.
  double residual(Split x, Split error) const { return problem_.residual(x, error); }
  double residual(Split x) { return residual(x, error_); }

  /// out = A_r^H vec(weights)
  void pull_back(Split weights, Split out) const {
    set_zero(out);
    add_cascade_adjoint(left(), weights, right(), out);
  }

  /// out = Q x - share * q
  void apply(Split x, double share, Split out) {
    poll();
    if (dense()) {
      copy(correlation_, out, -share);
      return add_hermitian_product(gram_, x, out);
    }
    copy(problem_.target_, error_, -share);
    add_cascade(left(), x, right(), error_);
    pull_back(error_, out);
  }

  /// lambda_max(Q)
  double largest_eigenvalue() {
    return detail::largest_eigenvalue(size(), [this](Split x, Split y) { apply(x, 0, y); });
  }

  /// (N / 8) lambda_max(Q) + |q|, under which the paper proves descent.
  double paper_damping(double largest) const {
    return size() / 8.0 * largest + std::sqrt(squared_norm(correlation_));
  }

 private:
  static Index checked_order(Index size, Index num_streams) {
    const Index order = std::min(size, 2 * num_streams * num_streams);
    if (order > kMaxOrder)
      refuse("SCF needs a matrix of order min(N, 2 num_streams^2) = ", order, ", and the limit is ",
             kMaxOrder);
    return order;
  }

  const PhaseProblem& problem_;
  const std::function<void()>& poll_;
  Index order_;
  SplitMatrix gram_, correlation_, error_;
};

}  // namespace rispp::detail
