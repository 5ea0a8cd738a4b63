// What the public solvers for several receivers share.
#pragma once

#include "rispp/detail/cascade/hop_converter.hpp"
#include "rispp/detail/methods/table.hpp"

namespace rispp::detail {

/// Wherever it takes `noise`, that is one number for all or a `RealVector` with one for each.
template <class AnyDesign>
class UsersSolver {
 public:
  /// One for each receiver, at first 1. They stay until they are set again.
  void set_weights(const RealVectorView& weights) { method_->set_weights(weights); }

  template <class Noise>
  const AnyDesign& solve(double power, const Noise& noise) {
    method_->set_levels(power, noise);
    return method_->solve();
  }

  /// Solves from `initial`, and never ends worse than `evaluate` does with it. On a passive surface
  /// only its phases count.
  template <class Noise>
  const AnyDesign& solve(double power, const Noise& noise, const VectorView& initial) {
    method_->set_levels(power, noise);
    return method_->solve(&initial);
  }

  /// Solves from a design's theta and precoders, such as the last slot's, and never ends worse than
  /// those are at this power.
  template <class Noise>
  const AnyDesign& solve(double power, const Noise& noise, const Design& initial) {
    method_->set_levels(power, noise);
    const VectorView theta(initial.theta);
    return method_->solve(&theta, &initial.precoders);
  }

  /// Optimised precoders and combiners for a given theta, within any budgets. `Options::num_starts`
  /// counts for them too.
  template <class Noise>
  const AnyDesign& evaluate(double power, const Noise& noise, const VectorView& theta) {
    method_->set_levels(power, noise);
    return method_->evaluate(theta);
  }

  /// The last result. Before the first, its theta is all ones.
  const AnyDesign& design() const { return method_->design(); }

 protected:
  explicit UsersSolver(std::unique_ptr<Method> method)
      : method_(std::move(method)), hops_(method_->link().sizes()) {}

  template <class In, class Out, class Direct>
  void pass(Index channel, const In& tx_to_ris, const Out& ris_to_rx, const Direct& direct) {
    hops_.pass(method_->link(), channel, tx_to_ris, ris_to_rx, direct);
  }
  auto blocked() const { return Matrix::Zero(method_->link().rows(), method_->link().cols()); }

 private:
  std::unique_ptr<Method> method_;
  HopConverter hops_;
};

}  // namespace rispp::detail
