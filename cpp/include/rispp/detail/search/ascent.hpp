// L-BFGS on a surface, on a utility's own variables, or on both together.
#pragma once

#include "rispp/detail/search/lbfgs_problems.hpp"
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
        accepted_(run.derivatives.by_variables),
        lbfgs_(padded(surface.step_size) + flat_size(accepted_)),
        single_lbfgs_(padded<float>(surface.step_size) + flat_size(accepted_)) {}

  SurfaceModel& surface() const { return surface_; }

  /// The least that suits the link.
  Precision precision() const {
    return run_.cascade.suits_single() && surface_.single_steps() ? Precision::kSingle
                                                                  : Precision::kDouble;
  }

  /// An ascent that is only the start of another, and so needs no exact value or history.
  Outcome coarse_ascent(Split theta, Stage stage, StopRule rule, Moving moving = Moving::kBoth) {
    const Trace::Paused paused(run_.trace);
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
      surface_.project(theta);
      const double rough = std::exchange(first.value, run_.value(theta, stage));
      if (first.status == Status::kMaxIterations ||
          single_precision_sufficed(first, rough, rule.tolerance))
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
    return maximize(lbfgs_, problem, stage, {tolerance, kMostSettlingSteps});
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
  static constexpr double kFinestInSingle = 1e-10;

  /// For an ascent that ended at the `rough` value. The slopes of a tiny value are beyond a float's
  /// range.
  static bool single_precision_sufficed(const Outcome& exact, double rough, double tolerance) {
    return exact.status == Status::kConverged && tolerance >= kFinestInSingle && rough > 1e-15 &&
           std::abs(rough - exact.value) <= tolerance * rough;
  }

  Outcome climb(Split theta, Stage stage, StopRule rule, Precision precision, Moving moving) {
    const Split accepted = accepted_;
    const VariableProblem own{run_, stage,
                              moving == Moving::kBoth ? accepted : accepted.corner(1, 0)};
    surface_.locate(theta, point_);
    Outcome outcome;
    if (precision == Precision::kDouble) {
      JointProblem<double> problem{own, surface_, surface_, point_, trial_};
      outcome = maximize(lbfgs_, problem, stage, rule);
    } else {
      JointProblem<float> problem{own, surface_, *surface_.single_steps(), point_, trial_};
      rule.tolerance = std::max(rule.tolerance, kFinestInSingle);
      outcome = maximize(single_lbfgs_, problem, stage, rule);
    }
    copy(surface_.coefficients(point_), theta);
    return outcome;
  }

  template <class Optimizer, class Problem>
  Outcome maximize(Optimizer& lbfgs, Problem& problem, Stage stage, StopRule rule) {
    copy(run_.utility.variables(), accepted_);
    const Outcome outcome =
        lbfgs.maximize(problem, rule, [&](double value) { run_.record(value, stage); });
    copy(accepted_, run_.utility.variables());
    return outcome;
  }

  Run& run_;
  SurfaceModel& surface_;
  SplitMatrix point_, trial_, accepted_;
  Lbfgs lbfgs_;
  LbfgsOf<float> single_lbfgs_;
};

}  // namespace rispp::detail
