// The solver for links that share one setting of the surface.
#pragma once

#include "rispp/detail/methods/users_solver.hpp"
#include "rispp/solver.hpp"

namespace rispp {

/// Each link has the full power, and its own precoder and combiner. It is used like
/// `MultiUserSolver`, with links for users. The design's `rate` is the mean of its `rates`.
class EnsembleSolver : public detail::UsersSolver<MultiUserDesign> {
 public:
  /// `sizes` are those of each link.
  EnsembleSolver(const Dimensions& sizes, Index num_links, const Options& options = {})
      : UsersSolver(detail::make_method(
            detail::passive_problem({sizes, detail::Sharing::kEnsemble, num_links, options}),
            detail::kEnsembleMethods)),
        num_links_(num_links),
        num_subcarriers_(sizes.num_subcarriers) {}

  /// As `Solver::set_channel`, for the link with that number, from 0.
  template <class In, class Out, class Direct>
  void set_channel(Index link, const Eigen::MatrixBase<In>& tx_to_ris,
                   const Eigen::MatrixBase<Out>& ris_to_rx, const Eigen::MatrixBase<Direct>& direct,
                   Index subcarrier = 0) {
    pass(place(link, subcarrier), tx_to_ris, ris_to_rx, direct);
  }

  /// The same with a blocked direct link.
  template <class In, class Out>
  void set_channel(Index link, const Eigen::MatrixBase<In>& tx_to_ris,
                   const Eigen::MatrixBase<Out>& ris_to_rx, Index subcarrier = 0) {
    pass(place(link, subcarrier), tx_to_ris, ris_to_rx, blocked());
  }

 private:
  Index place(Index link, Index subcarrier) const {
    detail::check_index("link", link, num_links_);
    detail::check_index("subcarrier", subcarrier, num_subcarriers_);
    return link * num_subcarriers_ + subcarrier;
  }

  Index num_links_, num_subcarriers_;
};

}  // namespace rispp
