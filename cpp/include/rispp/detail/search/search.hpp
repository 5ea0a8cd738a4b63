// The search for the best setting.
//
// It climbs from each start, fits the result to the surface, and keeps the best of what it could
// return.
#pragma once

#include <memory>

#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/search/fitter.hpp"
#include "rispp/options.hpp"

namespace rispp::detail {

/// Its arguments must outlive it. Only its constructor allocates.
class Search {
 public:
  /// The result of each climb is fitted to the groups, states and loss of `hardware`.
  Search(Run& run, Climb& climb, const Surface& hardware)
      : run_(run),
        climb_(climb),
        surface_(climb.ascent().surface()),
        best_{run.theta, run.derivatives.by_variables, {}, {}, {}} {
    if (hardware.states.size() > 0) best_.state_indices.resize(run.cascade.num_elements());
    if (!hardware.restricted()) return;
    if (!run.limits.empty())
      refuse("limits do not support groups, states or a loss that depends on the phase");
    fitter_ = std::make_unique<Fitter>(run_, hardware, hardware.refine && climb.iterates(),
                                       climb.one_user());
  }

  /// The surface in whose variables a result is stationary. States count as free phases.
  const SurfaceModel& free_variables() const {
    return fitter_ && fitter_->continuous() ? *fitter_->continuous() : surface_;
  }

  /// Searches the cascade, whose hops and power are set, and leaves the utility with the best
  /// setting's variables. `initial` may be null.
  const Found& operator()(const VectorView* initial = nullptr) {
    if (initial) check_phases("initial", *initial, run_.cascade.num_elements());
    run_.utility.reset();
    best_.outcome.value = -HUGE_VAL;
    if (initial) climb_from(*initial);
    for (Index index = initial ? 1 : 0; index < run_.rules.num_starts; ++index) {
      run_.trace.warm_up = 0;
      climb_.start(index, best_.theta);
      climb_and_keep(index);
    }
    if (initial) keep_own_setting(*initial);
    copy(best_.variables, run_.utility.variables());
    return best_;
  }

 private:
  bool has_variables() const { return run_.utility.variables().cols > 0; }
  bool refines() const { return fitter_ && fitter_->refines(); }

  void start_at(const VectorView& initial) {
    run_.trace.warm_up = 0;
    climb_.start_at(initial);
  }

  void climb_from(const VectorView& initial) {
    start_at(initial);
    const Index iterations = climb_and_keep(0);
    // On real-valued hops every real theta is a saddle, with no gradient at all. A method then
    // stays where it is, or only flips signs.
    if (run_.rules.stop.max_iterations == 0 || (iterations > 1 && !initial.imag().isZero())) return;
    start_at(initial);
    if (!(climb_.stationarity() < 1e-6)) return;
    climb_.starts().jitter();
    climb_and_keep(0);
  }

  /// The setting that `initial` has may beat every rounding, and the end of a climb in stages.
  void keep_own_setting(const VectorView& initial) {
    if (!fitter_ && run_.utility.last_stage() == 0) return;
    assign(run_.theta, initial.transpose());
    fitter_ ? fitter_->place() : surface_.project(run_.theta);
    run_.trace.history.clear();
    run_.trace.warm_up = 0;
    if (has_variables() || !refines()) {
      const double value = climb_.score_afresh().value;
      run_.trace.record(climb_.figure(value));
      keep_if_better({value});
    }
    if (refines()) keep_if_better(fitter_->polish());
  }

  /// Returns the iterations of the start's own climb.
  Index climb_and_keep(Index index) {
    const Index iterations = climb_once(index);
    while (climb_.start_again(index, best_)) climb_once(index);
    return iterations;
  }

  Index climb_once(Index index) {
    run_.trace.history.clear();
    Outcome outcome = climb_.climb();
    if (refines()) {
      run_.trace.warm_up += outcome.iterations;
      fitter_->refine(index, [&](Outcome refined) {
        refined.status = std::max(refined.status, outcome.status);
        keep_if_better(refined);
      });
      return outcome.iterations;
    }
    if (fitter_) {  // The rounding is part of the last iteration.
      fitter_->place();
      outcome.value = climb_.rescore().value;
      run_.trace.retract();
      run_.trace.record(climb_.figure(outcome.value));
    }
    keep_if_better(outcome);
    return outcome.iterations;
  }

  void keep_if_better(const Outcome& outcome) {
    if (outcome.value <= best_.outcome.value) return;
    best_.outcome = outcome;
    best_.warm_up = run_.trace.warm_up;
    best_.history.swap(run_.trace.history);
    copy(run_.theta, best_.theta);
    copy(run_.utility.variables(), best_.variables);
    if (fitter_) fitter_->write_states(best_.state_indices);
    climb_.keep();
  }

  Run& run_;
  Climb& climb_;
  SurfaceModel& surface_;
  Found best_;
  std::unique_ptr<Fitter> fitter_;
};

}  // namespace rispp::detail
