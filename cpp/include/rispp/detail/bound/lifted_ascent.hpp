// One stage of the search for the lifted bound, as a problem for `Lbfgs`.
#pragma once

#include "rispp/detail/bound/ends.hpp"
#include "rispp/detail/bound/streams.hpp"
#include "rispp/detail/kernels/hermitian_eigen.hpp"
#include "rispp/detail/search/unit_rows.hpp"

namespace rispp::detail::bound {

/// Lifts [theta; 1] to V, with a unit column for each element and one for the direct link. Row k
/// of V gives a channel H_k, already weighted at the far end, and S stacks them. The value is
///
///   min over Z of  tr(S Z S^H) - sum shares_i ln z_i,   for Z's rising eigenvalues z_i,
///
/// which is concave in V^H V. At its peak, Z is the best weight for the near end.
class LiftedAscent {
 public:
  /// Every argument stays the caller's. `factor` is V, and `shares` has one entry per stream.
  LiftedAscent(const End& near, const End& far, SplitMatrix& factor, const RealVector& shares)
      : near_(near),
        far_(far),
        factor_(factor),
        shares_(shares),
        rank_(factor[0].rows),
        order_(std::min(near.size(), rank_ * far.size())),
        trial_(rank_, factor[0].cols),
        derivative_(rank_, factor[0].cols),
        stack_(rank_ * far.size(), near.size(), 2),
        transposed_(tall() ? 1 : near.size(), order_),
        squares_(order_, order_, 3),
        eigen_(order_),
        values_(order_),
        energies_(order_),
        slopes_(order_) {
    decompose(factor_);
    // Without a floor, a direction that no theta reaches would get an infinite weight.
    floor_ = 1e-12 * values_[0] + 1e-200;
    find_value();
  }

  /// Call when the shares have changed. It counts the value from 1, so that a tolerance is a
  /// fraction of the energy.
  void reprice() {
    offset_ = 0;
    offset_ = 1 - value();
  }

  Index size() const { return flat_size(factor_); }

  double value() {
    if (!at_factor_) decompose(factor_);
    at_factor_ = true;
    return find_value();
  }
  double try_step(const double* direction, double step) {
    step_columns(factor_, direction, step, trial_);
    decompose(trial_);
    at_factor_ = false;
    return find_value();
  }
  void accept() {
    factor_.swap(trial_);
    at_factor_ = true;
  }
  void gradient(double* slopes, double* scaling) {
    tangent_gradient(factor_, derivative(), slopes, scaling);
  }

  // The rest describe the point where the last value was taken.

  /// z, for each stream.
  const double* slopes() const { return slopes_.data(); }

  /// The derivative by conj(V).
  Split derivative() {
    const Split vectors = squares_[1], z = squares_[0], scaled = squares_[2];
    for (Index i = 0; i < order_; ++i)
      copy(vectors.middle_rows(i, 1), scaled.middle_rows(i, 1), slopes_[i]);
    multiply<Form::kAdjoint>(vectors, scaled, z);
    if (tall())
      multiply(stack_[0], z, stack_[1]);
    else
      multiply(z, stack_[0], stack_[1]);
    const Split out = derivative_;
    set_zero(out);
    for (Index k = 0; k < rank_; ++k) {
      add_cascade_adjoint(far_.hop, block(1, k), near_.hop, elements(out, k));
      out.set(k, out.cols - 1, dot(far_.direct, block(1, k)));
    }
    return out;
  }

  /// Z's eigenvectors as rows, not of unit length.
  Split directions() {
    if (tall()) return squares_[1];
    multiply(squares_[1], stack_[0], stack_[1]);
    return stack_[1];
  }

 private:
  /// Whether S^H S is the smaller Gram matrix. If not, S S^H stands in for it.
  bool tall() const { return order_ == near_.size(); }
  Split block(Index which, Index k) const {
    return stack_[which].middle_rows(k * far_.size(), far_.size());
  }
  /// The last column may share a pack with these, where it meets the hops' zero padding.
  static Split elements(Split v, Index k) { return v.middle_rows(k, 1).corner(1, v.cols - 1); }

  void decompose(Split v) {
    set_zero(stack_[0]);
    for (Index k = 0; k < rank_; ++k) {
      add_multiple(far_.direct, v(k, v.cols - 1), block(0, k));
      add_cascade(far_.hop, elements(v, k), near_.hop, block(0, k));
    }
    if (tall())
      multiply<Form::kAdjoint>(stack_[0], stack_[0], squares_[0]);
    else
      gram(stack_[0], transposed_, squares_[0]);
    eigen_.compute(squares_[0], values_.data(), squares_[1]);
  }

  double find_value() {
    const Index last = shares_.size() - 1;
    for (Index i = 0; i <= last; ++i) energies_[i] = values_[i] + floor_;
    // Modes past the last stream have no share, so they pool with it.
    for (Index i = last + 1; i < order_; ++i) energies_[last] += values_[i];
    rising_slopes(shares_.data(), energies_.data(), last + 1, slopes_.data());
    for (Index i = last + 1; i < order_; ++i) slopes_[i] = slopes_[last];
    double value = offset_;
    for (Index i = 0; i < shares_.size(); ++i) value -= shares_[i] * std::log(slopes_[i]);
    return value;
  }

  const End &near_, &far_;
  SplitMatrix& factor_;
  const RealVector& shares_;
  Index rank_, order_;
  SplitMatrix trial_, derivative_, stack_, transposed_, squares_;
  HermitianEigen eigen_;
  RealVector values_, energies_, slopes_;
  double floor_ = 0, offset_ = 0;
  bool at_factor_ = true;  ///< Whether the last decomposition is that of V.
};

}  // namespace rispp::detail::bound
