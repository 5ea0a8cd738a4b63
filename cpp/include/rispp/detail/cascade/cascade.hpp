// From theta to the effective channels, and from a derivative by those back to one by theta.
#pragma once

#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail {

/// A link with its effective channels at the last theta.
class Cascade : public Link {
 public:
  explicit Cascade(const Dimensions& sizes, Orientation orientation = Orientation::kWide)
      : Link(sizes, orientation),
        channels_(rows(), cols(), num_subcarriers(), units()),
        weights_(rows(), cols()) {}
  Cascade(const Cascade&) = delete;

  const Channels& channels() const { return channels_; }

  const Channels& set_theta(Split theta) {
    for (Index k = 0; k < num_subcarriers(); ++k) {
      const Split h = channels_[k];
      copy(direct(k), h);
      add_cascade(left(k), theta, right(k), h);
      copy(h, h, scale());
    }
    return channels_;
  }

  /// Adds `change` to one entry of the last theta.
  void change_element(Index n, Complex change) {
    for (Index k = 0; k < num_subcarriers(); ++k) {
      const Split h = channels_[k], out = left(k), in = right(k);
      for (Index i = 0; i < h.rows; ++i) {
        const Complex factor = times(change, out(i, n)) * scale();
        for (Index j = 0; j < h.cols; ++j) h.set(i, j, h(i, j) + times(factor, in(j, n)));
      }
    }
  }

  /// c = sum_k diag(F^H K_k H^H), the derivative by conj(theta) of a function whose derivative
  /// by conj(H_k) is K_k. derivative(k, out) writes K_k.
  template <class Derivative>
  void pull_back(Split c, Derivative&& derivative) {
    const Split weights = weights_;
    set_zero(c);
    for (Index k = 0; k < num_subcarriers(); ++k) {
      derivative(k, weights);
      copy(weights, weights, scale());
      add_cascade_adjoint(left(k), weights, right(k), c);
    }
  }

 private:
  Channels channels_;
  SplitMatrix weights_;
};

}  // namespace rispp::detail
