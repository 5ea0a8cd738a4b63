// The progress of a run: its history, the caller's poll, and how it ended.
#pragma once

#include <utility>
#include <vector>

#include "rispp/options.hpp"

namespace rispp::detail {

struct Outcome {
  double value = 0;
  Index iterations = 0;
  Status status = Status::kConverged;
};

struct StopRule {
  double tolerance;
  Index max_iterations;
};

class Trace {
 public:
  explicit Trace(const Options& options) : options_(options) {}

  void poll() const {
    if (options_.poll) options_.poll();
  }

  /// Call at the start and after each iteration, with the objective in the user's units.
  void record(double figure) {
    poll();
    if (options_.record_history) history.push_back(figure);
  }

  /// Repeats value = step(), which must not lower it, until the relative gain is within the
  /// tolerance. figure(value) is what the history shows.
  template <class Step, class Figure>
  Outcome iterate(double value, StopRule rule, Step&& step, Figure&& figure) {
    Outcome outcome{value, 0, Status::kMaxIterations};
    record(figure(value));
    while (outcome.status != Status::kConverged && outcome.iterations < rule.max_iterations) {
      const double before = std::exchange(outcome.value, step());
      ++outcome.iterations;
      record(figure(outcome.value));
      if (outcome.value - before <= rule.tolerance * outcome.value)
        outcome.status = Status::kConverged;
    }
    return outcome;
  }

  std::vector<double> history;

 private:
  const Options& options_;
};

}  // namespace rispp::detail
