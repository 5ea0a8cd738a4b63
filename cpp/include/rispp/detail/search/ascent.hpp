// L-BFGS on a surface, on a utility's own variables, or on both together.
#pragma once

#include "rispp/detail/search/lbfgs_problems.hpp"
#include "rispp/detail/search/one_pair.hpp"
#include "rispp/detail/search/run.hpp"

namespace rispp::detail {

/// A warm-up only has to come near to a good optimum.
inline constexpr StopRule kWarmUpRule{1e-4, 15};

/// The workspace for ascents on one surface. Each improves a theta that this surface allows.
class Ascent {
 public:
  Ascent(Run& run, SurfaceModel& surface)
      : run_(run),
        surface_(surface),
        point_(1, surface.point_size),
        trial_(1, surface.point_size),
        phases_(surface.turns_freely() ? surface.step_size : 0),
        accepted_(run.derivatives.by_variables),
        lbfgs_(padded(surface.step_size) + flat_size(accepted_)),
        single_lbfgs_(padded<float>(surface.step_size) + flat_size(accepted_)),
        one_pair_(surface.step_size) {}

  SurfaceModel& surface() const { return surface_; }

  Precision precision() const { return least_precision(run_, surface_); }

  /// An ascent that is only the start of another, and so needs no exact value or history. It takes
  /// the cascade's rough products, if there are any.
  Outcome coarse_ascent(Split theta, Stage stage, StopRule rule, Moving moving = Moving::kBoth) {
    const Trace::Paused paused(run_.trace);
    rule.is_rough = begins_rough(theta);
    if (rule.is_rough) rule.tolerance = std::max(rule.tolerance, kFinestInRough);
    const Outcome outcome = climb(theta, stage, rule, precision(), moving);
    run_.trace.warm_up += outcome.iterations;
    return outcome;
  }

  /// An ascent to the optimum. After one in single precision it goes on in double, unless the exact
  /// value agrees to within the tolerance.
  Outcome ascend(Split theta, Stage stage, StopRule rule, Precision least = Precision::kSingle) {
    Outcome first;
    if (least == Precision::kSingle && precision() == least) {
      first = climb(theta, stage, rule, least, Moving::kBoth);
      const double single = std::exchange(first.value, run_.value(theta, stage));
      if (first.status == Status::kMaxIterations ||
          single_precision_sufficed(first, single, rule.tolerance))
        return first;
      run_.trace.retract();
      rule.max_iterations -= first.iterations;
    }
    Outcome outcome = climb(theta, stage, rule, Precision::kDouble, Moving::kBoth);
    // A few steps leave theta allowed to rounding, and the channels need not be formed again.
    if (outcome.iterations > 8) surface_.project(theta);
    outcome.iterations += first.iterations;
    return outcome;
  }

  /// Takes a start most of the way to the optimum, where that is quicker than `ascend`: with rough
  /// products, or on a stage that stands in for the utility.
  void approach(Split theta, Stage stage = 0) {
    if (stage == 0 && !begins_rough(theta)) return;
    const StopRule rule = run_.rules.stop;
    coarse_ascent(theta, stage,
                  {std::max(rule.tolerance, stage == 0 ? 0 : kFinestStandIn), rule.max_iterations});
  }

  /// A few iterations on the utility's warm-up, if it has one.
  void warm_up(Split theta) {
    if (run_.utility.warms_up()) coarse_ascent(theta, kWarmUp, kWarmUpRule);
  }

  /// Improves the variables alone, for the cascade as it is.
  Outcome variables(Stage stage) { return variables(stage, run_.rules.stop.tolerance); }
  Outcome variables(Stage stage, double tolerance) {
    if (Split(accepted_).cols == 0) return {run_.value(stage)};
    const Trace::Paused paused(run_.trace);
    VariableProblem problem{run_, stage, accepted_};
    return maximize(lbfgs_, problem, stage, {tolerance, kMostSettlingSteps}, [] {});
  }

  /// The true value at any theta, with the variables improved from where they are.
  Outcome settle(Split theta) {
    run_.cascade.set_theta(theta);
    const Trace::Paused paused(run_.trace);
    return run_.through_stages(theta, [&](Stage stage, StopRule) { return variables(stage); });
  }

 private:
  /// The caller's cap is on the surface's iterations, and the variables belong to the score.
  static constexpr Index kMostSettlingSteps = 2000;
  /// The least tolerances that are worth reaching.
  static constexpr double kFinestInSingle = 1e-10, kFinestInRough = 1e-7, kFinestStandIn = 1e-5;

  bool begins_rough(Split theta) const {
    return precision() == Precision::kSingle && climbs_in_single() &&
           run_.cascade.single()->begin_at(theta, true);
  }
  bool climbs_in_single() const {
    return surface_.turns_freely() && !run_.utility.depends_on_theta();
  }

  /// For an ascent that ended at the `single` value. The slopes of a tiny value are beyond a
  /// float's range.
  static bool single_precision_sufficed(const Outcome& exact, double single, double tolerance) {
    return exact.status == Status::kConverged && tolerance >= kFinestInSingle && single > 1e-15 &&
           std::abs(single - exact.value) <= tolerance * single;
  }

  Outcome climb(Split theta, Stage stage, StopRule rule, Precision precision, Moving moving) {
    const Split accepted = accepted_;
    const VariableProblem own{run_, stage,
                              moving == Moving::kBoth ? accepted : accepted.corner(1, 0)};
    if (precision == Precision::kSingle) {
      rule.tolerance = std::max(rule.tolerance, kFinestInSingle);
      if (climbs_in_single()) return climb_in_single(theta, own, rule);
    }
    surface_.locate(theta, point_);
    JointProblem problem{own, surface_, precision, point_, trial_};
    const Outcome outcome = maximize(lbfgs_, problem, own.stage, rule, [] {});
    copy(surface_.coefficients(point_), theta);
    if (precision == Precision::kSingle) surface_.project(theta);
    return outcome;
  }

  Outcome climb_in_single(Split theta, const VariableProblem& own, StopRule rule) {
    SingleCascade& cascade = *run_.cascade.single();
    cascade.begin_at(theta, rule.is_rough);
    phases_.read(theta);
    const bool strong = run_.cascade.channels().is_strong();
    SingleProblem problem{own, phases_, cascade, padded<float>(theta.cols), strong};
    const auto write = [&] { phases_.write(theta), surface_.project(theta); };
    const auto update = [&] { write(), cascade.arrive_at(theta); };
    // One pair needs few more steps than four, unless the problem is ill-conditioned.
    const bool easy = strong && own.size() == 0 && run_.utility.last_stage() == 0;
    const Outcome outcome = easy ? maximize(one_pair_, problem, own.stage, rule, update)
                                 : maximize(single_lbfgs_, problem, own.stage, rule, update);
    write();
    if (phases_.at_point()) cascade.arrive_at(theta);
    return outcome;
  }

  /// Calls update_theta() before the history needs the cascade's.
  template <class Optimizer, class Problem, class Update>
  Outcome maximize(Optimizer& lbfgs, Problem& problem, Stage stage, StopRule rule,
                   Update&& update_theta) {
    copy(run_.utility.variables(), accepted_);
    const Outcome outcome = lbfgs.maximize(problem, rule, [&](double value) {
      if (run_.trace.recording()) update_theta();
      run_.record(value, stage);
    });
    copy(accepted_, run_.utility.variables());
    return outcome;
  }

  Run& run_;
  SurfaceModel& surface_;
  SplitMatrix point_, trial_;
  SinglePhases phases_;
  SplitMatrix accepted_;
  Lbfgs lbfgs_;
  LbfgsOf<FourPairs<float>> single_lbfgs_;
  LbfgsOf<OnePair<float>> one_pair_;
};

}  // namespace rispp::detail
