// What the steps of one search share.
#pragma once

#include "rispp/detail/kernels/random.hpp"
#include "rispp/detail/limit/limit.hpp"
#include "rispp/detail/search/evaluator.hpp"
#include "rispp/detail/search/trace.hpp"
#include "rispp/detail/surface/surface_model.hpp"

namespace rispp::detail {

struct Run : Evaluator {
  Run(Cascade& cascade, Utility& utility, const Limits& limits, Rules given)
      : Evaluator(cascade, utility),
        limits(limits),
        rules(std::move(given)),
        trace(rules),
        theta(1, cascade.num_elements()) {}

  double figure(double value) const { return utility.figure(cascade.channels(), value); }

  /// Records the last value. The history is exact whatever the climb's precision.
  void record(double value, Stage stage) {
    if (!trace.recording()) return trace.poll();
    if (cascade.precision() == Precision::kDouble) return trace.record(figure(value));
    const Channels exact = cascade.exact_channels();
    trace.record(utility.figure(exact, utility.evaluate(exact, stage, nullptr)));
  }

  /// Calls climb(stage, rule) for each of the utility's stages, which share the iterations and one
  /// history. `at` is where they end.
  template <class Climb>
  Outcome through_stages(Split at, Climb&& climb) {
    const Stage last = utility.last_stage();
    if (last == 0) return climb(0, rules.stop);
    Outcome outcome;
    for (Stage stage = 0; stage <= last; ++stage) {
      const Index spent = outcome.iterations;
      outcome = climb(stage, StopRule{rules.stop.tolerance, rules.stop.max_iterations - spent});
      outcome.iterations += spent;
      trace.retract();
    }
    outcome.value = utility.conclude(cascade.set_theta(at));
    record(outcome.value, last);
    return outcome;
  }

  /// The random numbers of start number `index`.
  Random random_for(Index index) const {
    return Random(Random::derive(rules.seed, static_cast<std::uint64_t>(index)));
  }

  const Limits& limits;
  Rules rules;
  Trace trace;
  SplitMatrix theta;  ///< The setting that is being improved.
};

/// The least that suits the link and the surface.
inline Precision least_precision(Run& run, const SurfaceModel& surface) {
  return run.cascade.single() && surface.suits_single() ? Precision::kSingle : Precision::kDouble;
}

/// A setting and the utility's variables, with their value.
struct Candidate {
  SplitMatrix theta, variables;
  double value = -1;

  explicit Candidate(const Run& run) : theta(run.theta), variables(run.derivatives.by_variables) {}

  void take_if_better(const Candidate& other) {
    if (other.value > value) *this = other;
  }
  /// From and to the run's theta and variables.
  void read(const Run& run) {
    copy(run.theta, theta);
    copy(run.utility.variables(), variables);
  }
  void write(Run& run) const {
    copy(theta, run.theta);
    copy(variables, run.utility.variables());
  }
};

}  // namespace rispp::detail
