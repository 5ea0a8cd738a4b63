// The solver for links or cells that share one setting of the surface.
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
      : EnsembleSolver({sizes, detail::Sharing::kEnsemble, num_links, options}, num_links,
                       detail::kEnsembleMethods) {}

  /// With cells in place of the links. `sizes`, weights, noises and the hops' rows are then as for
  /// `MultiUserSolver`. In a design, user k of cell m counts as user m * num_users + k, and `rate`
  /// and `utility` are the means of the cells' own.
  static EnsembleSolver of_cells(const Dimensions& sizes, Index num_cells, Index num_users,
                                 const Options& options = {}) {
    return {{sizes, detail::Sharing::kCellEnsemble, num_users, options, {}, num_cells},
            num_cells,
            detail::kCellEnsembleMethods};
  }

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
  template <std::size_t kCount>
  EnsembleSolver(const detail::Request& request, Index num_links,
                 const detail::NamedMethod (&methods)[kCount])
      : UsersSolver(detail::make_method(detail::passive_problem(request), methods)),
        num_links_(num_links),
        num_subcarriers_(request.sizes.num_subcarriers) {}

  Index place(Index link, Index subcarrier) const {
    detail::check_index("link", link, num_links_);
    detail::check_index("subcarrier", subcarrier, num_subcarriers_);
    return link * num_subcarriers_ + subcarrier;
  }

  Index num_links_, num_subcarriers_;
};

}  // namespace rispp
