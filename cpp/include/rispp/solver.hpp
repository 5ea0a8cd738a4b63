// The default solver, for programs that design a link in every slot.
#pragma once

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "rispp relies on NaN and infinity: add -fno-finite-math-only after -ffast-math or -Ofast"
#endif

#include <memory>

#include "rispp/design.hpp"
#include "rispp/detail/cascade/hop_converter.hpp"
#include "rispp/detail/methods/table.hpp"
#include "rispp/options.hpp"

namespace rispp {

/// Set up once, then per slot:
///
///   solver.set_channel(tx_to_ris, ris_to_rx, direct);
///   const Design& design = slot == 0 ? solver.solve(power, noise)
///                                    : solver.solve(power, noise, solver.design());
///
/// Only the constructor allocates. Bad input throws std::invalid_argument and leaves the solver
/// usable. One solver serves one thread at a time.
class Solver {
 public:
  explicit Solver(const Dimensions& sizes, const Options& options = {})
      : method_(detail::make_method(
            detail::passive_problem({sizes, detail::Sharing::kNone, 1, options}),
            detail::kLinkMethods)),
        hops_(sizes) {}

  /// Copies in one subcarrier's hops of H_eq = direct + ris_to_rx diag(theta) tx_to_ris, which are
  /// N x Nt, Nr x N and Nr x Nt. They may be any Eigen matrices, maps, blocks or expressions, real
  /// or complex, of either precision and storage order. They stay until they are set again.
  template <class In, class Out, class Direct>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   const Eigen::MatrixBase<Direct>& direct, Index subcarrier = 0) {
    hops_.pass(method_->link(), subcarrier, tx_to_ris, ris_to_rx, direct);
  }

  /// The same with a blocked direct link.
  template <class In, class Out>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   Index subcarrier = 0) {
    const Dimensions& sizes = method_->link().sizes();
    set_channel(tx_to_ris, ris_to_rx, Matrix::Zero(sizes.num_rx, sizes.num_tx), subcarrier);
  }

  /// Solves from the default start. `power` and `noise` are linear, and per subcarrier.
  /// The reference is to `design()`, which the next `solve` or `evaluate` overwrites.
  const Design& solve(double power, double noise) {
    method_->set_levels(power, noise);
    return method_->solve(nullptr);
  }

  /// Solves from the phases of `initial`, such as the last slot's theta, and never ends worse.
  const Design& solve(double power, double noise, const VectorView& initial) {
    method_->set_levels(power, noise);
    return method_->solve(&initial);
  }

  /// The same from a design's theta, which decides one user's precoders.
  const Design& solve(double power, double noise, const Design& initial) {
    return solve(power, noise, initial.theta);
  }

  /// The best precoder and combiner for a given theta. Zeros give the link without the surface.
  const Design& evaluate(double power, double noise, const VectorView& theta) {
    method_->set_levels(power, noise);
    return method_->evaluate(theta);
  }

  /// The last result. Before the first, its theta is all ones.
  const Design& design() const { return method_->design(); }

 private:
  std::unique_ptr<detail::Method> method_;
  detail::HopConverter hops_;
};

}  // namespace rispp
