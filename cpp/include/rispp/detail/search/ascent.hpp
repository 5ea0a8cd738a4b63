// L-BFGS on a surface's phases, on a utility's own variables, or on both together.
#pragma once

#include "rispp/detail/search/lbfgs.hpp"
#include "rispp/detail/search/run.hpp"
#include "rispp/detail/surface/phase_maps.hpp"

namespace rispp::detail {

/// A warm-up only has to find the right hill.
inline constexpr StopRule kWarmUpRule{1e-4, 15};

/// The utility's variables at the last theta, as a problem for `Lbfgs`. They hold each trial, and
/// `accepted` the current point. Where that is empty, they are held.
template <class Utility>
struct VariableProblem {
  Run<Utility>& run;
  Split accepted;

  Index size() const { return flat_size(accepted); }
  double value() { return run.value(); }

  void move(const double* direction, double step) {
    if (accepted.cols == 0) return;
    copy(accepted, run.utility.variables());
    add_scaled(shaped_like(accepted, direction), step, run.utility.variables());
  }
  double try_step(const double* direction, double step) {
    move(direction, step);
    return value();
  }
  void accept() {
    if (accepted.cols > 0) copy(run.utility.variables(), accepted);
  }

  void gradient(double* slopes, double* scaling) {
    if (accepted.cols == 0) return;
    run.utility.variable_gradient(run.cascade.channels(), shaped_like(accepted, slopes),
                                  shaped_like(accepted, scaling));
  }
};

/// The phases, followed by those variables.
template <class Utility, class Map>
struct JointProblem {
  VariableProblem<Utility> own;
  Map map;
  SplitMatrix &phasors, &trial;

  Index num_phases() const { return padded(Split(phasors).cols); }
  Index size() const { return num_phases() + own.size(); }
  double value() { return own.run.value(map.spread(phasors)); }

  double try_step(const double* direction, double step) {
    turn(phasors, direction, step, trial);
    own.move(direction + num_phases(), step);
    return own.run.value(map.spread(trial));
  }
  void accept() {
    phasors.swap(trial);
    own.accept();
  }

  void gradient(double* slopes, double* scaling) {
    phase_gradient(phasors, map.gather(phasors, own.run.gradient()), slopes, scaling);
    own.gradient(slopes + num_phases(), scaling + num_phases());
  }
};

/// Whether an ascent on the phases moves the utility's variables too.
enum class Variables { kFree, kHeld };

/// The workspace for ascents on `num_phases` phases.
template <class Utility>
class Ascent {
 public:
  Ascent(Run<Utility>& run, Index num_phases)
      : run_(run),
        trial_(1, num_phases),
        accepted_(1, run.utility.variables().cols),
        first_(accepted_),
        lbfgs_(padded(num_phases) + flat_size(accepted_)) {}

  template <class Map>
  Outcome phases(Map map, SplitMatrix& phasors, StopRule rule,
                 Variables variables = Variables::kFree) {
    const Split accepted = accepted_;
    const Split moved = variables == Variables::kFree ? accepted : accepted.corner(1, 0);
    JointProblem<Utility, Map> problem{{run_, moved}, map, phasors, trial_};
    return maximize(problem, rule);
  }

  /// A few iterations on the utility's warm-up, if it has one.
  template <class Map>
  void warm_up(Map map, SplitMatrix& phasors) {
    if (!run_.utility.warms_up()) return;
    run_.utility.set_stage(Utility::kWarmUp);
    phases(map, phasors, kWarmUpRule);
  }

  /// Improves the variables alone, for the cascade as it is.
  Outcome variables() { return variables(run_.rules.stop.tolerance); }
  Outcome variables(double tolerance) {
    const Trace::Paused paused(run_.trace);
    if (Split(accepted_).cols == 0) return {run_.value()};
    VariableProblem<Utility> problem{run_, accepted_};
    return maximize(problem, {tolerance, kMostSettlingSteps});
  }

  /// The true value at theta, with the variables improved from where they are.
  Outcome settle(const SplitMatrix& theta) {
    run_.cascade.set_theta(theta);
    const Trace::Paused paused(run_.trace);
    return run_.through_stages(theta, [&](StopRule) { return variables(); });
  }

  /// The same from the better of the utility's own starts.
  Outcome solve(const SplitMatrix& theta) {
    Utility& utility = run_.utility;
    if (Split(accepted_).cols > 0) {
      utility.begin(run_.cascade.set_theta(theta));
      utility.set_stage(Utility::kWarmUp);
      if (utility.warms_up()) variables(kWarmUpRule.tolerance);
    }
    utility.set_stage(0);
    const Outcome first = settle(theta);
    copy(utility.variables(), first_);
    if (!utility.begin_otherwise(run_.cascade.channels())) return first;
    const Outcome second = settle(theta);
    if (second.value >= first.value) return second;
    copy(first_, utility.variables());
    run_.value();
    return first;
  }

 private:
  /// The caller's cap is on the surface's iterations, and the variables belong to the score.
  static constexpr Index kMostSettlingSteps = 2000;

  template <class Problem>
  Outcome maximize(Problem& problem, StopRule rule) {
    copy(run_.utility.variables(), accepted_);
    const Outcome outcome =
        lbfgs_.maximize(problem, rule, [&](double value) { run_.record(value); });
    copy(accepted_, run_.utility.variables());
    return outcome;
  }

  Run<Utility>& run_;
  SplitMatrix trial_, accepted_, first_;
  Lbfgs lbfgs_;
};

}  // namespace rispp::detail
