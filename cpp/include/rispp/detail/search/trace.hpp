// The progress of a run: its history, the caller's poll, and how it ended.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "rispp/types.hpp"

namespace rispp::detail {

struct Outcome {
  double value = 0;
  Index iterations = 0;
  Status status = Status::kConverged;
};

struct StopRule {
  double tolerance;
  Index max_iterations;
  /// Whether the value is so inexact that a failed line search means the end.
  bool is_rough = false;
};

/// How far a search goes, and what it tells on the way. `Options` explains each.
struct Rules {
  Index num_starts;
  std::uint64_t seed;
  StopRule stop;
  bool record_history;
  std::function<void()> poll;

  template <class AnyOptions>
  static Rules of(const AnyOptions& options) {
    const StopRule stop{options.tolerance, options.max_iterations};
    return {options.num_starts, options.seed, stop, options.record_history, options.poll};
  }
};

class Trace {
 public:
  explicit Trace(const Rules& rules) : rules_(rules) {}

  /// While this lives, the history stays as it is.
  class Paused {
   public:
    explicit Paused(Trace& trace) : trace_(trace) { ++trace_.pauses_; }
    Paused(const Paused&) = delete;
    ~Paused() { --trace_.pauses_; }

   private:
    Trace& trace_;
  };

  void poll() const {
    if (rules_.poll) rules_.poll();
  }

  /// Call at the start and after each iteration, with the objective in the user's units.
  void record(double figure) {
    poll();
    if (recording()) history.push_back(figure);
  }

  /// Takes the last record back, for one that is to replace it.
  void retract() {
    if (recording()) history.pop_back();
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

  bool recording() const { return rules_.record_history && pauses_ == 0; }

  std::vector<double> history;
  Index warm_up = 0;  ///< The iterations on the phases that this start took before that history.

 private:
  const Rules& rules_;
  int pauses_ = 0;
};

}  // namespace rispp::detail
