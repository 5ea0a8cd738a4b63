// What a caller asks for, and the parts that make it a problem.
#pragma once

#include <memory>
#include <optional>

#include "rispp/active_surface.hpp"
#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/limit/limit.hpp"
#include "rispp/detail/surface/surface_model.hpp"
#include "rispp/detail/utility/receivers.hpp"

namespace rispp::detail {

/// A cell's time is quadratic in its users. With an active surface its memory is too, in their
/// streams.
inline void check_cell_size(Index num_users, Index num_streams, bool is_active) {
  constexpr Index kMaxUsers = 5000, kMaxActiveStreams = 2500;
  if (num_users > kMaxUsers)
    refuse("this cell has ", num_users, " users, and the limit is ", kMaxUsers,
           "; solve it for those who are scheduled");
  if (is_active && num_users * num_streams > kMaxActiveStreams)
    refuse("this cell has ", num_users * num_streams,
           " streams, and the limit with an active surface is ", kMaxActiveStreams,
           "; solve it for fewer users, or fewer streams for each");
}

struct Request {
  /// Those of one receiver's link.
  Dimensions sizes;
  Sharing sharing = Sharing::kNone;
  Index num_receivers = 1;
  Options options = {};
  /// In place of the options' passive surface.
  std::optional<ActiveSurface> active = {};
  /// Of an ensemble of cells, each of which has those receivers.
  Index num_cells = 1;

  bool has_cells() const { return sharing == Sharing::kCell || sharing == Sharing::kCellEnsemble; }
  bool is_ensemble() const {
    return sharing == Sharing::kEnsemble || sharing == Sharing::kCellEnsemble;
  }
  CellSizes cell_sizes() const { return {sizes, num_receivers, options.streams_for(sizes)}; }
  /// The cascade's: a cell's users are its rows, and an ensemble's links or cells its subcarriers.
  Dimensions link_sizes() const {
    Dimensions link = sharing == Sharing::kEnsemble ? sizes : cell_sizes().stacked();
    link.num_subcarriers *= sharing == Sharing::kEnsemble ? num_receivers : num_cells;
    return link;
  }

  void validate() const {
    check_at_least(sharing == Sharing::kEnsemble ? "num_links" : "num_users", num_receivers, 1);
    check_at_least("num_cells", num_cells, 1);
    check_dimensions(sizes);
    options.validate(sizes);
    if (has_cells()) check_cell_size(num_receivers, options.streams_for(sizes), active.has_value());
    if (active) validate_active();
    if (sharing != Sharing::kNone && options.objective != Objective::kRate)
      refuse("several users have no least-MSE design; choose among rates with `fairness`");
  }

 private:
  void validate_active() const {
    active->validate();
    if (sizes.num_subcarriers != 1) refuse("an active surface does not support subcarriers");
    if (is_ensemble()) refuse("an active surface does not support an ensemble");
    if (options.objective != Objective::kRate || options.fairness != Fairness::kSumRate)
      refuse("an active surface supports only the weighted sum rate as its objective");
    if (options.surface.restricted() || options.surface.amplitude.size() > 0)
      refuse("an active surface takes no states, groups or loss");
  }
};

/// The parts know nothing of each other.
struct Problem {
  Request request;
  std::unique_ptr<Cascade> cascade;
  /// The search fits each climb's result to the request's groups and states.
  std::unique_ptr<SurfaceModel> surface;
  Limits limits = {};
  std::unique_ptr<Receivers> receivers = {};
  std::unique_ptr<Utility> utility = {};
  /// Null where that is the receivers.
  Scorer* scorer = nullptr;
};

}  // namespace rispp::detail
