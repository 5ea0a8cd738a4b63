// A utility as a function of theta, with all else that the parts of one search share.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/kernels/random.hpp"
#include "rispp/detail/search/trace.hpp"

namespace rispp::detail {

template <class Utility>
struct Run {
  Run(Cascade& cascade, Utility& utility, Rules given)
      : cascade(cascade),
        utility(utility),
        rules(std::move(given)),
        trace(rules),
        theta(1, cascade.num_elements()),
        c(1, cascade.num_elements()),
        by_channels(cascade.rows(), cascade.cols(), cascade.num_subcarriers()) {}
  Run(const Run&) = delete;

  double value(Split at) { return utility.value(cascade.set_theta(at)); }
  double value(Split at, Precision precision) {
    return precision == Precision::kSingle ? utility.value(cascade.move_theta(at)) : value(at);
  }
  /// The value for the cascade as it is.
  double value() { return utility.value(cascade.channels()); }

  /// Sets `c` to the derivative of the last value by conj(theta).
  Split gradient() {
    for (Index k = 0; k < cascade.channels().count(); ++k)
      utility.derivative(cascade.channels(), k, by_channels[k]);
    cascade.pull_back(by_channels, c);
    return c;
  }

  Complex direct_pull() const {
    Complex pull = 0;
    for (Index k = 0; k < cascade.channels().count(); ++k)
      pull += cascade.scale() * dot(cascade.direct(cascade.subcarrier(k)), by_channels[k]);
    return pull;
  }

  double figure(double value) const { return utility.figure(cascade.channels(), value); }

  /// Records the last value. The history is exact whatever the climb's precision, and a copy of the
  /// utility works it out, so that recording does not change the climb.
  void record(double value) {
    if (!trace.recording()) return trace.poll();
    if (cascade.precision() == Precision::kDouble) return trace.record(figure(value));
    const Channels exact = cascade.exact_channels();
    Utility copy = utility;
    trace.record(copy.figure(exact, copy.value(exact)));
  }

  /// Calls climb(rule) for each of the utility's stages, which share the iterations and one
  /// history. `at` is where they end.
  template <class Climb>
  Outcome through_stages(const SplitMatrix& at, Climb&& climb) {
    if (utility.num_stages() == 1) return climb(rules.stop);
    Outcome outcome;
    for (int stage = 0; stage < utility.num_stages(); ++stage) {
      const Index spent = outcome.iterations;
      utility.set_stage(stage);
      outcome = climb(StopRule{rules.stop.tolerance, rules.stop.max_iterations - spent});
      outcome.iterations += spent;
      trace.retract();
    }
    outcome.value = utility.conclude(cascade.channels(), value(at));
    record(outcome.value);
    return outcome;
  }

  /// The random numbers of start number `index`.
  Random random_for(Index index) const {
    return Random(Random::derive(rules.seed, static_cast<std::uint64_t>(index)));
  }

  Cascade& cascade;
  Utility& utility;
  Rules rules;
  Trace trace;
  SplitMatrix theta;  ///< The point that is being improved.
  SplitMatrix c, by_channels;
};

}  // namespace rispp::detail
