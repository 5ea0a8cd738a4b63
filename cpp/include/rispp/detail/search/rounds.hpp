// The climb for a problem with limits: rounds of L-BFGS on its Lagrangian, of which the best point
// within the limits is kept.
#pragma once

#include "rispp/detail/multipliers/lagrangian.hpp"
#include "rispp/detail/search/lbfgs_problems.hpp"
#include "rispp/detail/search/run.hpp"

namespace rispp::detail {

/// The limits onto which a point is also scaled up.
enum class Spend { kNothing, kTransmitter, kAll, kPriced, kReached };

/// With `Moving::kVariables` it holds theta.
class Rounds {
 public:
  Rounds(Run& run, SurfaceModel& surface)
      : run_(run),
        surface_(surface),
        downlink_(downlink_of(run.utility)),
        lagrangian_(downlink_, run.limits, run.cascade.channels()),
        evaluator_(run.cascade, lagrangian_),
        point_(1, surface.point_size),
        trial_(point_),
        accepted_(evaluator_.derivatives.by_variables),
        lbfgs_(padded(surface.step_size) + flat_size(accepted_)),
        start_(run),
        fitted_(run),
        best_(run),
        spends_(run.limits.size()) {}

  /// Scales a point into the limits, and scores it.
  void scale_to_limits(Candidate& point, Moving moving, Spend spend) {
    const Limits& limits = run_.limits;
    for (std::size_t i = 0; i < limits.size(); ++i) spends_[i] = spends(i, spend);
    for (std::size_t i = 0; i < limits.size(); ++i)
      limits[i]->scale_onto(point.theta, point.variables, moving, spends_[i]);
    // Spending one limit may have broken an earlier one.
    for (std::size_t i = 0; i + 1 < limits.size(); ++i)
      limits[i]->scale_onto(point.theta, point.variables, moving, false);
    if (moving != Moving::kVariables) surface_.project(point.theta);
    point.value =
        downlink_.evaluate_at(run_.cascade.set_theta(point.theta), point.variables, nullptr);
  }

  /// Scales the run's point down into the limits, and returns its value.
  double enforce_limits() {
    start_.read(run_);
    scale_to_limits(start_, Moving::kBoth, Spend::kNothing);
    start_.write(run_);
    return start_.value;
  }

  /// The first prices at a point within the limits.
  const std::vector<Multiplier>& prices_at(const Candidate& point) {
    begin(point, Moving::kBoth);
    return lagrangian_.multipliers;
  }

  /// Improves the run's theta and precoder, and leaves them within the limits.
  Outcome climb(Moving moving) { return climb(moving, run_.rules.stop); }
  Outcome climb(Moving moving, StopRule rule) {
    start_.read(run_);
    scale_to_limits(start_, moving, Spend::kTransmitter);
    run_.trace.record(run_.figure(start_.value));
    best_ = start_;
    Outcome outcome = start_.value > 1e-100 ? run_rounds(moving, rule) : Outcome();
    outcome.value = best_.value;
    best_.write(run_);
    return outcome;
  }

  /// A climb leaves a trace of power on the streams that it turns off. This ends them, unless that
  /// loses.
  void drop_idle_streams(Moving moving) {
    best_.read(run_);
    const Channels& h = run_.cascade.set_theta(run_.theta);
    best_.value = run_.value(0);
    fitted_ = best_;
    downlink_.separate_streams(h, fitted_.variables, 1e-4 * best_.value);
    scale_to_limits(fitted_, moving, Spend::kReached);
    if (fitted_.value >= (1 - 1e-12) * best_.value) return fitted_.write(run_);
    downlink_.separate_streams(run_.cascade.set_theta(run_.theta), downlink_.variables(), 0);
  }

  /// Takes from c, a derivative by conj(theta), what the limits that are reached can balance.
  void subtract_prices(const Channels& h, Split precoder, Split c) {
    Derivatives& d = evaluator_.derivatives;
    d.moving = Moving::kSurface;
    for (const auto& limit : run_.limits) {
      if (!(limit->excess(h, precoder, d.moving) > -1e-3)) continue;
      set_zero(d.by_theta);
      limit->add_derivatives(h, precoder, 1, 0, d);
      const Split free = evaluator_.c;
      copy(d.by_theta, free);
      surface_.keep_free_part(h.theta(), free);
      add_scaled(d.by_theta, -std::max(real_dot(free, c) / (squared_norm(free) + 1e-290), 0.0), c);
    }
  }

 private:
  /// The penalties' curvature over the rate's slope. A stiffer one takes more iterations.
  static constexpr double kStiffness = 3, kMostStiffness = 1e4;
  /// The steering and the preconditioner are fitted again after so many iterations.
  static constexpr Index kRoundLength = 60;

  static Downlink& downlink_of(Utility& utility) {
    if (!utility.as_downlink()) refuse("this method does not support limits");
    return *utility.as_downlink();
  }

  bool spends(std::size_t i, Spend spend) {
    if (spend == Spend::kPriced) return lagrangian_.multipliers[i].next_price() > 0;
    if (spend == Spend::kReached)
      return run_.limits[i]->excess(run_.cascade.channels(), best_.variables, Moving::kBoth) >
             -1e-9;
    return spend == Spend::kAll || (spend == Spend::kTransmitter && i == 0);
  }

  void begin(const Candidate& from, Moving moving) {
    if (moving != Moving::kVariables) surface_.locate(from.theta, point_);
    run_.cascade.set_theta(moving == Moving::kVariables ? Split(from.theta)
                                                        : surface_.coefficients(point_));
    lagrangian_.begin_at(run_.cascade, from.variables, moving);
  }

  Outcome run_rounds(Moving moving, StopRule rule) {
    begin(start_, moving);
    Outcome outcome{0, 0, Status::kMaxIterations};
    // Scaling onto a limit that was missed by e costs about e^2. With theta held one factor must
    // serve all limits, which costs e.
    if (moving == Moving::kVariables) rule.tolerance *= 1e-5;
    const double close = std::max(3 * std::sqrt(rule.tolerance), 1e-7);
    double stiffness = kStiffness, missed = 0.1;
    for (int round = 0, idle = 0; outcome.iterations < rule.max_iterations; ++round) {
      // While the prices are far off, a rough climb is enough to correct them.
      const double tolerance = missed > 10 * close ? 0.01 * missed * missed : rule.tolerance;
      const Index left = rule.max_iterations - outcome.iterations;
      const Outcome part = run_round({tolerance, std::min(left, kRoundLength)}, stiffness, moving);
      outcome.iterations += part.iterations;
      if (part.iterations == 0 && ++idle == 50) return {0, outcome.iterations, Status::kStalled};
      fit_iterate(moving);
      if (moving != Moving::kVariables && !surface_.connects(start_.theta, fitted_.theta))
        return {};
      best_.take_if_better(fitted_);

      const double before = std::exchange(missed, 0);
      for (Multiplier& multiplier : lagrangian_.multipliers)
        missed = std::max(multiplier.settle(), missed);
      if (!(missed < 1)) {  // So far from the limits, the new prices would mean nothing.
        begin(fitted_, moving);
        stiffness = std::min(4 * stiffness, kMostStiffness);
        missed = 0.1;
        continue;
      }
      if (part.status == Status::kMaxIterations) continue;
      if (tolerance <= rule.tolerance && missed <= close) {
        outcome.status = Status::kConverged;
        break;
      }
      if (round > 0 && missed > std::max(before / 2, close))
        stiffness = std::min(2 * stiffness, kMostStiffness);
    }
    return outcome;
  }

  Outcome run_round(StopRule rule, double stiffness, Moving moving) {
    const bool held = moving == Moving::kVariables;
    if (!held) run_.cascade.set_theta(surface_.coefficients(point_));
    lagrangian_.prepare(run_.cascade, stiffness);
    copy(lagrangian_.variables(), accepted_);
    auto observe = [&, begun = false](double) mutable {
      if (!std::exchange(begun, true) || !run_.trace.recording()) return run_.trace.poll();
      fit_iterate(moving);
      run_.trace.record(run_.figure(fitted_.value));
    };
    VariableProblem own{evaluator_, 0, accepted_};
    JointProblem joint{own, surface_, Precision::kDouble, point_, trial_};
    const Outcome part =
        held ? lbfgs_.maximize(own, rule, observe) : lbfgs_.maximize(joint, rule, observe);
    // The last value may have been a trial's.
    copy(accepted_, lagrangian_.variables());
    if (!held) run_.cascade.set_theta(surface_.coefficients(point_));
    evaluator_.value(0);
    return part;
  }

  void fit_iterate(Moving moving) {
    copy(run_.cascade.channels().theta(), fitted_.theta);
    copy(lagrangian_.precoder, fitted_.variables);
    scale_to_limits(fitted_, moving, Spend::kPriced);
  }

  Run& run_;
  SurfaceModel& surface_;
  Downlink& downlink_;
  Lagrangian lagrangian_;
  Evaluator evaluator_;
  SplitMatrix point_, trial_, accepted_;
  Lbfgs lbfgs_;
  Candidate start_, fitted_, best_;
  std::vector<bool> spends_;
};

}  // namespace rispp::detail
