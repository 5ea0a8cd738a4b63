// What every method shares: the link, the starts, keeping the best, and the final transceiver.
#pragma once

#include "rispp/detail/lbfgs.hpp"
#include "rispp/detail/starts.hpp"
#include "rispp/detail/transceiver.hpp"
#include "rispp/options.hpp"

namespace rispp::detail {

/// A method derives from this and writes `climb`.
class Method {
 public:
  Method(const Dimensions& sizes, const Options& options)
      : objective_(sizes),
        options_(options),
        theta_(1, sizes.num_elements),
        c_(1, sizes.num_elements),
        best_(1, sizes.num_elements),
        starts_(sizes.num_elements) {
    options_.validate(sizes);
    if (options_.num_streams == 0) options_.num_streams = objective_.link.rows();
    design_.theta.setOnes(sizes.num_elements);
    design_.precoders.assign(sizes.num_subcarriers,
                             Matrix::Zero(sizes.num_tx, options_.num_streams));
    design_.combiners.assign(sizes.num_subcarriers,
                             Matrix::Zero(sizes.num_rx, options_.num_streams));
  }
  virtual ~Method() = default;

  Link& link() { return objective_.link; }
  const Design& design() const { return design_; }
  void set_seed(std::uint64_t seed) { options_.seed = seed; }

  /// Optimises the link, whose hops and power are set. `initial` may be null.
  const Design& solve(const VectorView* initial) {
    best_value_ = -HUGE_VAL;
    if (initial) {
      climb_from(*initial);
    } else {
      start(0, options_.num_streams);
      climb_and_keep();
    }
    for (Index index = 1; index < options_.num_starts; ++index) {
      start(index, streams_of_start(index, streams_in_use(), options_.num_streams));
      climb_and_keep();
    }
    finish();
    return design_;
  }

  /// The best transceiver for a given theta.
  const Design& evaluate(const VectorView& theta) {
    check_phases("theta", theta, link().num_elements());
    assign(best_, theta.transpose());
    if (theta.cwiseAbs2().maxCoeff() > 1 + 2e-6)
      refuse("theta has a modulus above 1, but the surface is passive");
    design_.iterations = 0;
    design_.status = Status::kConverged;
    finish();
    if (options_.record_history)
      design_.history.assign(1,
                             options_.objective == Objective::kMse ? design_.nmse : design_.rate);
    return design_;
  }

 protected:
  /// Improves `theta_`, calling `record` at the start and after each iteration. The outcome's
  /// value ranks the starts: larger is better.
  virtual Outcome climb() = 0;

  /// Sets `theta_` to start number `index`, which strengthens `num_streams` streams.
  virtual void start(Index index, Index num_streams) {
    objective_.select(Criterion::kEqualPower, num_streams);
    if (index == 0) return starts_.align(objective_, theta_, c_);
    start_at_random(index);
    starts_.align_with_own_modes(objective_, theta_, c_);
  }

  /// Called when the last climb is the best so far.
  virtual void keep() {}

  /// Completes the design for the best theta.
  virtual void finish() {
    select_objective();
    objective_.set_theta(best_);
    objective_.value_from_modes();
    objective_.gradient(c_);
    write_transceiver(objective_, design_);
    design_.channel_power = channel_power(objective_);
    design_.stationarity = stationarity(c_, best_);
    const Split best = best_;
    for (Index n = 0; n < best.cols; ++n) design_.theta[n] = best(0, n);
  }

  void start_at_random(Index index) {
    Random random(Random::derive(options_.seed, static_cast<std::uint64_t>(index)));
    draw_phases(random, theta_);
  }

  void select_objective() {
    objective_.select(criterion_of(options_.objective), options_.num_streams);
  }

  void poll() const {
    if (options_.poll) options_.poll();
  }

  void record(double figure) {
    poll();
    if (options_.record_history) history_.push_back(figure);
  }

  /// Repeats value = step(), which must not lower it, until the relative gain is within the
  /// tolerance. figure(value) is what the history shows.
  template <class Step, class Figure>
  Outcome iterate(double value, Step&& step, Figure&& figure) {
    Outcome outcome{value, 0, Status::kMaxIterations};
    record(figure(value));
    while (outcome.status != Status::kConverged && outcome.iterations < options_.max_iterations) {
      const double before = std::exchange(outcome.value, step());
      ++outcome.iterations;
      record(figure(outcome.value));
      if (outcome.value - before <= options_.tolerance * outcome.value)
        outcome.status = Status::kConverged;
    }
    return outcome;
  }

  StopRule stop_rule() const { return {options_.tolerance, options_.max_iterations}; }

  LinkObjective objective_;
  Options options_;
  SplitMatrix theta_, c_;
  Design design_;

 private:
  bool climb_and_keep() {
    history_.clear();
    select_objective();
    const Outcome outcome = climb();
    if (outcome.value <= best_value_) return false;
    best_value_ = outcome.value;
    copy(theta_, best_);
    design_.iterations = outcome.iterations;
    design_.status = outcome.status;
    design_.history.swap(history_);
    keep();
    return true;
  }

  void climb_from(const VectorView& initial) {
    check_phases("initial", initial, link().num_elements());
    assign(theta_, initial.transpose());
    project_to_circle(theta_);
    climb_and_keep();
    if (design_.iterations > 1 || options_.max_iterations == 0 || !at_saddle()) return;

    copy(best_, theta_);
    starts_.jitter(theta_);
    climb_and_keep();
  }

  /// Whether the best theta has no gradient at all, as any real one has on real-valued hops.
  bool at_saddle() {
    select_objective();
    objective_.value(best_);
    objective_.gradient(c_);
    return stationarity(c_, best_) < 1e-6;
  }

  Index streams_in_use() {
    select_objective();
    objective_.value(best_);
    return (objective_.num_active() + link().num_subcarriers() / 2) / link().num_subcarriers();
  }

  SplitMatrix best_;
  Starts starts_;
  std::vector<double> history_;
  double best_value_ = 0;
};

}  // namespace rispp::detail
