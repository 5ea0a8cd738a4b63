// A climb on an ensemble of cells, which searches for each cell's precoders by itself.
//
// With theta held the cells are independent. A search of all at once would have to take the same
// start for each, and would overlook a move that gains in only one.
#pragma once

#include "rispp/detail/cascade/held.hpp"
#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/detail/surface/free_phases.hpp"
#include "rispp/detail/utility/cell_ensemble.hpp"

namespace rispp::detail {

/// The search for one cell's precoders that `evaluate` makes.
class PrecoderSearch final : public RandomPhases {
 public:
  using RandomPhases::RandomPhases;

  /// The better of a search from the variables as they are, and one afresh.
  Outcome search_again() {
    const Outcome improved = variables_.improve(run_.theta, Climb::rescore());
    screened_.read(run_);
    return better(score_afresh(), improved);
  }
};

template <class AnyClimb>
class CellByCell final : public AnyClimb {
 public:
  /// The `arguments` go to the climb.
  template <class... Arguments>
  CellByCell(Run& run, SurfaceModel& surface, CellEnsemble& cells, Arguments&... arguments)
      : AnyClimb(run, surface, arguments...),
        cells_(cells),
        held_(cells.cell().sizes().stacked()),
        one_(held_, cells.cell(), run.limits, run.rules),
        search_(one_, unused_) {}

  Outcome score_afresh() override { return score_from_starts(1); }
  Outcome score_from_starts(Index count) override {
    return in_each_cell([&] { return search_.score_from_starts(count); });
  }
  double reconsider(double value) override {
    if (!this->iterates()) return value;
    return in_each_cell([&] { return search_.search_again(); }).value;
  }

 private:
  template <class Search>
  Outcome in_each_cell(Search&& search) {
    Run& run = this->run_;
    one_.rules.seed = run.rules.seed;
    Outcome all;
    cells_.for_cells(run.cascade.set_theta(run.theta), [&](Index m, const Channels& own) {
      held_.hold(own);
      const Outcome outcome = search();
      all.value += cells_.weight(m) * outcome.value;
      all.status = std::max(all.status, outcome.status);
    });
    run.value(cells_.last_stage());  // The history shows the last value.
    return all;
  }

  CellEnsemble& cells_;
  HeldCascade held_;
  FreePhases unused_{1};
  Run one_;
  PrecoderSearch search_;
};

}  // namespace rispp::detail
