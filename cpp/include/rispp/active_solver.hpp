// The solver for a surface that amplifies, with one user or several.
#pragma once

#include "rispp/multi_user_solver.hpp"

namespace rispp {

/// It maximises the weighted sum rate on a narrowband link, and is used like `MultiUserSolver`.
/// Only its constructor allocates. The gains of an initial theta count too.
class ActiveSolver : public detail::UsersSolver<ActiveDesign> {
 public:
  /// `sizes.num_rx` and `options.num_streams` are those of each user.
  ActiveSolver(const Dimensions& sizes, Index num_users, const ActiveSurface& surface,
               const Options& options = {})
      : UsersSolver(detail::make_method(
            detail::active_problem({sizes, detail::Sharing::kCell, num_users, options, surface}),
            detail::kActiveMethods)) {}

  /// `ris_to_rx` is K Nr x N and `direct` is K Nr x Nt, with the rows of all users in turn.
  template <class In, class Out, class Direct>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris, const Eigen::MatrixBase<Out>& ris_to_rx,
                   const Eigen::MatrixBase<Direct>& direct) {
    pass(0, tx_to_ris, ris_to_rx, direct);
  }

  /// The same with every direct link blocked.
  template <class In, class Out>
  void set_channel(const Eigen::MatrixBase<In>& tx_to_ris,
                   const Eigen::MatrixBase<Out>& ris_to_rx) {
    pass(0, tx_to_ris, ris_to_rx, blocked());
  }
};

}  // namespace rispp
