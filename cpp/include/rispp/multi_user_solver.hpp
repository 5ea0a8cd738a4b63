// The default solver for several users, for programs that design a cell in every slot.
#pragma once

#include "rispp/detail/methods/users_solver.hpp"
#include "rispp/solver.hpp"

namespace rispp {

/// One transmitter serves several users at once. It is used like `Solver`, and likewise only its
/// constructor allocates. `Options::fairness` says what is maximised.
///
/// It has `set_weights`, `solve`, `evaluate` and `design`. Wherever it takes `noise`, that is one
/// number for all users or a `RealVector` with one for each.
class MultiUserSolver : public detail::UsersSolver<MultiUserDesign> {
 public:
  /// `sizes.num_rx` and `options.num_streams` are those of each user.
  MultiUserSolver(const Dimensions& sizes, Index num_users, const Options& options = {})
      : UsersSolver(detail::make_method(
            detail::passive_problem({sizes, detail::Sharing::kCell, num_users, options}),
            detail::kCellMethods)) {}

  /// As `Solver::set_channel`, with the rows of all users in turn: `ris_to_rx` is K Nr x N and
  /// `direct` is K Nr x Nt.
  template <class In, class Out, class Direct>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   const Eigen::MatrixBase<Direct>& direct, Index subcarrier = 0) {
    pass(subcarrier, tx_to_ris, ris_to_rx, direct);
  }

  /// The same with every direct link blocked.
  template <class In, class Out>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   Index subcarrier = 0) {
    pass(subcarrier, tx_to_ris, ris_to_rx, blocked());
  }
};

}  // namespace rispp
