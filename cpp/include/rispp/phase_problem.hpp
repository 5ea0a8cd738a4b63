// The least-squares problem in the phases that each weighted-MMSE iteration poses.
#pragma once

#include "rispp/detail/cascade/products.hpp"
#include "rispp/wmmse.hpp"

namespace rispp {

namespace detail {

/// (left^H left) .* (right^H right): the Gram matrix of the cascade as a map of theta.
inline SplitMatrix cascade_gram(Split left, Split right) {
  SplitMatrix product(left.cols, left.cols), other(left.cols, left.cols);
  multiply<Form::kAdjoint>(left, left, product);
  multiply<Form::kAdjoint>(right, right, other);
  const Split a = product, b = other;
  for_packs(a, [=](Index i, Index j) { a.store(i, j, a.load(i, j) * b.load(i, j)); });
  return product;
}

class PhaseOperator;

}  // namespace detail

/// Minimise |a_r - A_r theta|^2 over |theta_n| = 1.
///
/// With C^H C = W, that is |T - L diag(theta) R^T|^2 for L = C W_d^H ris_to_rx,
/// R^T = tx_to_ris W_s and T = C (I - W_d^H direct W_s). Only those factors are stored.
class PhaseProblem {
 public:
  PhaseProblem(const Matrix& tx_to_ris, const Matrix& ris_to_rx, const Matrix& direct,
               const Matrix& precoder, const Matrix& combiner, const Matrix& weight)
      : left_(precoder.cols(), tx_to_ris.rows()),
        right_(precoder.cols(), tx_to_ris.rows()),
        target_(precoder.cols(), precoder.cols()) {
    using namespace detail;
    check_finite("tx_to_ris", tx_to_ris);
    check_matrix("ris_to_rx", ris_to_rx, ris_to_rx.rows(), num_elements());
    check_matrix("direct", direct, ris_to_rx.rows(), tx_to_ris.cols());
    check_matrix("precoder", precoder, tx_to_ris.cols(), num_streams());
    check_matrix("combiner", combiner, ris_to_rx.rows(), num_streams());
    const Matrix root = weight_root(weight, num_streams());
    const Matrix filter = root * Matrix(combiner.adjoint());
    assign(left_, Matrix(filter * ris_to_rx));
    assign(right_, Matrix(tx_to_ris * precoder).transpose());
    assign(target_, Matrix(root - Matrix(Matrix(filter * direct) * precoder)));

    const double left_size = largest_part(left_), right_size = largest_part(right_);
    if (!(left_size * right_size < 1e60 && largest_part(target_) < 1e60))
      refuse("the precoder, combiner and weight are out of scale with the channel");
    balance(left_, left_size, right_, right_size);
  }

  Index num_elements() const { return left_[0].cols; }
  Index num_streams() const { return left_[0].rows; }

  /// A_r = khatri_rao(R, L), num_streams^2 x num_elements.
  Matrix matrix() const {
    const detail::Split left = left_, right = right_;
    Matrix product(left.rows * left.rows, left.cols);
    const Matrix columns = detail::to_matrix(left);
    for (Index n = 0; n < left.cols; ++n)
      for (Index j = 0; j < left.rows; ++j)
        product.col(n).segment(j * left.rows, left.rows) = right(j, n) * columns.col(n);
    return product;
  }

  /// a_r = vec(T)
  Vector target() const { return detail::to_matrix(target_).reshaped(); }

  /// Q = A_r^H A_r, without forming A_r.
  Matrix gram() const { return detail::to_matrix(detail::cascade_gram(left_, right_)); }

  /// q = A_r^H a_r
  Vector correlation() const {
    detail::SplitMatrix q(1, num_elements());
    detail::add_cascade_adjoint(left_, target_, right_, q);
    return detail::to_vector(q);
  }

  /// tr(Q) / N, the natural size of a damping or proximal term.
  double mean_curvature() const {
    const detail::Split left = left_, right = right_;
    double trace = 0;
    for (Index n = 0; n < left.cols; ++n) {
      double left_norm = 0, right_norm = 0;
      for (Index i = 0; i < left.rows; ++i) {
        left_norm += std::norm(left(i, n));
        right_norm += std::norm(right(i, n));
      }
      trace += left_norm * right_norm;
    }
    return trace / left.cols;
  }

  /// |a_r - A_r theta|^2
  double residual(const VectorView& theta) const {
    detail::check_phases("theta", theta, num_elements());
    detail::SplitMatrix row(1, num_elements()), error(num_streams(), num_streams());
    detail::assign(row, theta.transpose());
    return residual(row, error);
  }

 private:
  friend class detail::PhaseOperator;

  /// Also leaves L diag(theta) R^T - T in `error`.
  double residual(detail::Split theta, detail::Split error) const {
    detail::copy(target_, error, -1);
    detail::add_cascade(left_, theta, right_, error);
    return detail::squared_norm(error);
  }

  detail::SplitMatrix left_, right_, target_;
};

}  // namespace rispp
