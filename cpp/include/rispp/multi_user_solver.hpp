// The default solver for several users, for programs that design a cell in every slot.
#pragma once

#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/solver.hpp"

namespace rispp {

/// One transmitter serves several users at once. It is used like `Solver`, and likewise only its
/// constructor allocates. `Options::fairness` says what is maximised.
///
/// Wherever it takes `noise`, that is one number for all users or a `RealVector` with one for each.
class MultiUserSolver {
 public:
  /// `sizes.num_rx` and `options.num_streams` are those of each user.
  MultiUserSolver(const Dimensions& sizes, Index num_users, const Options& options = {})
      : method_(std::make_unique<Method>(sizes, num_users, options)),
        hops_(method_->link().sizes()) {
    method_->set_seed(detail::Random::derive(options.seed, 0));
  }

  /// As `Solver::set_channel`, with the rows of all users in turn: `ris_to_rx` is K Nr x N and
  /// `direct` is K Nr x Nt.
  template <class In, class Out, class Direct>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   const Eigen::MatrixBase<Direct>& direct, Index subcarrier = 0) {
    hops_.pass(method_->link(), subcarrier, tx_to_ris, ris_to_rx, direct);
  }

  /// The same with every direct link blocked.
  template <class In, class Out>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   Index subcarrier = 0) {
    const Dimensions& sizes = method_->link().sizes();
    set_channel(tx_to_ris, ris_to_rx, Matrix::Zero(sizes.num_rx, sizes.num_tx), subcarrier);
  }

  /// One for each user, at first 1. They stay until they are set again.
  void set_weights(const RealVectorView& weights) { method_->set_weights(weights); }

  template <class Noise>
  const MultiUserDesign& solve(double power, const Noise& noise) {
    method_->set_levels(power, noise);
    return method_->solve(nullptr);
  }

  /// Solves from the phases of `initial`, and never ends worse than `evaluate` does with them.
  template <class Noise>
  const MultiUserDesign& solve(double power, const Noise& noise, const VectorView& initial) {
    method_->set_levels(power, noise);
    return method_->solve(&initial);
  }

  /// Optimised precoders and combiners for a given theta.
  template <class Noise>
  const MultiUserDesign& evaluate(double power, const Noise& noise, const VectorView& theta) {
    method_->set_levels(power, noise);
    return method_->evaluate(theta);
  }

  /// The last result. Before the first, its theta is all ones.
  const MultiUserDesign& design() const { return method_->design(); }

 private:
  using Method = detail::CellMethod<detail::CellClimb>;

  std::unique_ptr<Method> method_;
  detail::HopConverter hops_;
};

}  // namespace rispp
