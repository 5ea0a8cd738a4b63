// The default solver, for programs that design a link in every slot.
#pragma once

#include <memory>

#include "rispp/detail/methods/quasi_newton.hpp"

namespace rispp {

/// Set up once, then per slot:
///
///   solver.set_channel(tx_to_ris, ris_to_rx, direct);
///   const Design& design = solver.solve(power, noise, solver.design().theta);
///
/// Only the constructor allocates. Bad input throws std::invalid_argument and leaves the solver
/// usable. One solver serves one thread at a time.
class Solver {
 public:
  explicit Solver(const Dimensions& sizes, const Options& options = {})
      : method_(std::make_unique<detail::QuasiNewton>(sizes, options)) {}

  /// Copies in the hops of H_eq = direct + ris_to_rx diag(theta) tx_to_ris: complex<double>
  /// matrices, maps or blocks in either storage order, N x Nt, Nr x N and Nr x Nt.
  template <class In, class Out, class Direct>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   const Eigen::MatrixBase<Direct>& direct, Index subcarrier = 0) {
    const MatrixView given(view(direct));
    method_->link().set_hops(subcarrier, view(tx_to_ris), view(ris_to_rx), &given);
  }

  /// The same with a blocked direct link.
  template <class In, class Out>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   Index subcarrier = 0) {
    method_->link().set_hops(subcarrier, view(tx_to_ris), view(ris_to_rx), nullptr);
  }

  /// Solves from the default start. `power` and `noise` are linear, and per subcarrier.
  /// The reference is to `design()`, which the next call overwrites.
  const Design& solve(double power, double noise) {
    method_->link().set_power(power, noise);
    return method_->solve(nullptr);
  }

  /// Solves from `initial`, such as the last slot's theta, and never ends worse than it.
  const Design& solve(double power, double noise, const VectorView& initial) {
    method_->link().set_power(power, noise);
    return method_->solve(&initial);
  }

  /// The best precoder and combiner for a given theta. Zeros give the link without the surface.
  const Design& evaluate(double power, double noise, const VectorView& theta) {
    method_->link().set_power(power, noise);
    return method_->evaluate(theta);
  }

  /// The last result. Before the first, its theta is all ones.
  const Design& design() const { return method_->design(); }

 private:
  /// Stored matrices are viewed in place. Other expressions are evaluated, which allocates.
  template <class Derived>
  static decltype(auto) view(const Eigen::MatrixBase<Derived>& matrix) {
    if constexpr ((Derived::Flags & Eigen::DirectAccessBit) != 0) {
      using Stride = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
      const Derived& stored = matrix.derived();
      return Eigen::Map<const Matrix, 0, Stride>(stored.data(), stored.rows(), stored.cols(),
                                                 Stride(stored.colStride(), stored.rowStride()));
    } else {
      return matrix.derived();
    }
  }

  std::unique_ptr<detail::QuasiNewton> method_;
};

}  // namespace rispp
