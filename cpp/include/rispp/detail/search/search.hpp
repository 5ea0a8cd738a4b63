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
        best_{run.theta, run.derivatives.by_variables, {}, {}, {}},
        climbed_(best_.variables) {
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
  /// setting's variables. `initial` and its `precoders` may be null.
  const Found& operator()(const VectorView* initial = nullptr,
                          const Precoders* precoders = nullptr) {
    precoders_ = has_variables() ? precoders : nullptr;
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
    if (initial && precoders_ && !climb_.own_precoders()) keep_as_given(*initial);
    copy(best_.variables, run_.utility.variables());
    return best_;
  }

 private:
  bool has_variables() const { return run_.utility.variables().cols > 0; }
  bool refines() const { return fitter_ && fitter_->refines(); }

  void start_at(const VectorView& initial) {
    run_.trace.warm_up = 0;
    climb_.start_at(initial, precoders_);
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

  void return_to(const VectorView& initial) {
    assign(run_.theta, initial.transpose());
    fitter_ ? fitter_->place() : surface_.project(run_.theta);
    run_.trace.history.clear();
    run_.trace.warm_up = 0;
  }

  /// The setting that `initial` has may beat every rounding, and the end of a climb in stages.
  void keep_own_setting(const VectorView& initial) {
    if (!fitter_ && run_.utility.last_stage() == 0) return;
    return_to(initial);
    if (has_variables() || !refines() || run_.utility.last_stage() > 0) {
      const double value = climb_.score_afresh().value;
      run_.trace.record(climb_.figure(value));
      keep_if_better({value});
    }
    if (refines()) keep_if_better(fitter_->polish());
  }

  /// Even a climb from a design's own precoders may end a little below them.
  void keep_as_given(const VectorView& initial) {
    return_to(initial);
    double value = run_.utility.begin_from(run_.cascade.set_theta(run_.theta), *precoders_);
    if (Rounds* rounds = climb_.rounds()) value = rounds->enforce_limits();
    run_.trace.record(0);  // The method writes the finished design's figure here.
    if (!(value > best_.outcome.value)) return;
    if (!climb_.rounds()) climb_.rescore();  // Their stationarity may need the variables.
    keep_if_better({value, 0, best_.outcome.status});
    best_.as_given = !climb_.rounds();
  }

  /// Fitting moves theta far from where the variables were found, so they are solved afresh too.
  double reconsider(double value) {
    if (fitter_) {
      copy(run_.utility.variables(), climbed_);
      if (const double afresh = climb_.score_afresh().value; afresh > value) return afresh;
      copy(climbed_, run_.utility.variables());
    }
    return climb_.reconsider(value);
  }

  /// The variables that came along with a climb may not be the best for where it has ended.
  void reconsider_best() {
    for (int round = 0; round < 4; ++round) {
      if (best_.outcome.iterations >= run_.rules.stop.max_iterations) return;
      copy(best_.theta, run_.theta);
      copy(best_.variables, run_.utility.variables());
      const double value = best_.outcome.value;
      if (!(reconsider(value) > (1 + kLeastMoveGain) * value && keep_if_better(climb_on()))) return;
    }
  }

  /// Continues the best run and its history, in which the change of variables is one iteration.
  Outcome climb_on() {
    struct Spent {
      Index &cap, iterations;
      ~Spent() { cap += iterations; }  // Also when a poll throws.
    } const spent{run_.rules.stop.max_iterations, best_.outcome.iterations + 1};
    spent.cap -= spent.iterations;
    std::vector<double>& history = run_.trace.history;
    history.clear();
    if (fitter_) fitter_->place();
    Outcome outcome = fitter_ ? fitter_->polish() : climb_.climb();
    history.insert(history.begin(), best_.history.begin(), best_.history.end());
    outcome.iterations += spent.iterations;
    run_.trace.warm_up = best_.warm_up;
    return outcome;
  }

  /// Returns the iterations of the start's own climb.
  Index climb_and_keep(Index index) {
    const double before = best_.outcome.value;
    const Index iterations = climb_once(index);
    while (climb_.start_again(index, best_)) climb_once(index);
    if (has_variables() && (!fitter_ || refines()) && best_.outcome.value > before)
      reconsider_best();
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
      if (has_variables() && climb_.iterates()) outcome.value = reconsider(outcome.value);
      run_.trace.retract();
      run_.trace.record(climb_.figure(outcome.value));
    }
    keep_if_better(outcome);
    return outcome.iterations;
  }

  bool keep_if_better(const Outcome& outcome) {
    if (outcome.value <= best_.outcome.value) return false;
    best_.as_given = false;
    best_.outcome = outcome;
    best_.warm_up = run_.trace.warm_up;
    best_.history.swap(run_.trace.history);
    copy(run_.theta, best_.theta);
    copy(run_.utility.variables(), best_.variables);
    if (fitter_) fitter_->write_states(best_.state_indices);
    climb_.keep();
    return true;
  }

  Run& run_;
  Climb& climb_;
  SurfaceModel& surface_;
  Found best_;
  SplitMatrix climbed_;
  const Precoders* precoders_ = nullptr;
  std::unique_ptr<Fitter> fitter_;
};

}  // namespace rispp::detail
