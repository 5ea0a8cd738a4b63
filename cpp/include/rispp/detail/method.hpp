// What every method shares: the link, the starts, keeping the best, the surface's restrictions
// and the final transceiver.
#pragma once

#include "rispp/detail/starts.hpp"
#include "rispp/detail/surface/fitter.hpp"
#include "rispp/detail/surface/fixed_loss.hpp"
#include "rispp/detail/trace.hpp"
#include "rispp/detail/transceiver.hpp"

namespace rispp::detail {

/// A method derives from this and writes `climb`, for an ideal surface: while it runs, the fixed
/// loss is part of the link.
class Method {
 public:
  Method(const Dimensions& sizes, const Options& options)
      : objective_(sizes),
        options_(options),
        trace_(options_),
        theta_(1, sizes.num_elements),
        c_(1, sizes.num_elements),
        best_(1, sizes.num_elements),
        starts_(sizes.num_elements) {
    options_.validate(sizes);
    if (options_.num_streams == 0) options_.num_streams = link().rows();
    const Index streams = options_.num_streams;
    design_.theta.setOnes(sizes.num_elements);
    design_.precoders.assign(sizes.num_subcarriers, Matrix::Zero(sizes.num_tx, streams));
    design_.combiners.assign(sizes.num_subcarriers, Matrix::Zero(sizes.num_rx, streams));
    design_.state_indices.reserve(surface().states.size() > 0 ? sizes.num_elements : 0);
    if (surface().amplitude.size() > 0) loss_.emplace(link(), surface().amplitude);
    if (surface().restricted()) fitter_.emplace(objective_, options_, trace_, design_);
  }
  Method(const Method&) = delete;
  virtual ~Method() = default;

  Link& link() { return objective_.link; }
  const Design& design() const { return design_; }
  void set_seed(std::uint64_t seed) { options_.seed = seed; }

  /// Optimises the link, whose hops and power are set. `initial` may be null.
  const Design& solve(const VectorView* initial) {
    if (initial) check_phases("initial", *initial, link().num_elements());
    design_.state_indices.resize(surface().states.size() > 0 ? link().num_elements() : 0);
    {
      const FixedLoss::Applied applied(loss_ ? &*loss_ : nullptr);
      search(initial);
    }
    if (loss_) loss_->scale(best_);
    finish();
    return design_;
  }

  /// The best transceiver for a given theta.
  const Design& evaluate(const VectorView& theta) {
    check_phases("theta", theta, link().num_elements());
    if (theta.cwiseAbs2().maxCoeff() > kLargestSquaredModulus)
      refuse("theta has a modulus above 1, but the surface is passive");
    assign(best_, theta.transpose());
    design_.iterations = 0;
    design_.status = Status::kConverged;
    design_.state_indices.clear();
    finish();
    const bool mse = options_.objective == Objective::kMse;
    if (options_.record_history) design_.history.assign(1, mse ? design_.nmse : design_.rate);
    return design_;
  }

 protected:
  /// Improves `theta_`, and records its way in `trace_`. The outcome's value ranks the starts.
  virtual Outcome climb() = 0;

  /// Sets `theta_` to start number `index`, which strengthens `num_streams` streams.
  virtual void start(Index index, Index num_streams) {
    objective_.select(Criterion::kEqualPower, num_streams);
    if (index == 0) return starts_.align(objective_, theta_, c_);
    start_at_random(index);
    starts_.align_with_own_modes(objective_, theta_, c_);
  }

  /// What the method maximises, and that value as the history shows it.
  virtual double value_at(Split theta) { return objective_.value(theta); }
  virtual double figure(double value) { return objective_.in_user_units(value); }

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
    Random random = random_for(index);
    draw_phases(random, theta_);
  }

  /// The outcome of staying at `theta_`.
  Outcome stay() {
    const double value = value_at(theta_);
    trace_.record(figure(value));
    return {value};
  }

  /// Repeats value = step() under the options' stopping rule.
  template <class Step>
  Outcome iterate(double value, Step&& step) {
    return trace_.iterate(value, stop_rule(), step, [this](double x) { return figure(x); });
  }

  StopRule stop_rule() const { return {options_.tolerance, options_.max_iterations}; }
  const Surface& surface() const { return options_.surface; }

  LinkObjective objective_;
  Options options_;
  Trace trace_;
  SplitMatrix theta_, c_;
  Design design_;

 private:
  void search(const VectorView* initial) {
    best_value_ = -HUGE_VAL;
    for (Index index = 0; index < options_.num_starts; ++index) {
      if (index > 0)
        start(index, streams_of_start(index, streams_in_use(), options_.num_streams));
      else if (initial)
        start_at(*initial);
      else
        start(0, options_.num_streams);
      const Index iterations = climb_and_keep(index);
      if (index > 0 || !initial || options_.max_iterations == 0) continue;
      // On real-valued hops every real theta is a saddle, with no gradient at all. A method then
      // stays where it is, or only flips signs.
      if (iterations > 1 && !initial->imag().isZero()) continue;
      start_at(*initial);
      if (!at_stationary_point()) continue;
      starts_.jitter(theta_);
      climb_and_keep(index);
    }
    if (!fitter_) return;
    if (!surface().refine) {
      fitter_->place(best_);
      fitter_->write_states(design_.state_indices);
      best_value_ = value_at(best_);
    }
    if (!initial) return;
    // The initial theta's own setting may beat every rounding of a continuous solution.
    assign(theta_, initial->transpose());
    if (loss_) loss_->unscale(theta_);
    fitter_->place(theta_);
    trace_.history.clear();
    keep_if_better(surface().refine ? fitter_->polish(theta_) : stay());
  }

  /// Returns the climb's iterations.
  Index climb_and_keep(Index index) {
    trace_.history.clear();
    select_objective();
    const Outcome outcome = climb();
    if (fitter_ && surface().refine)
      refine_and_keep(index, outcome.status);
    else
      keep_if_better(outcome);
    return outcome.iterations;
  }

  void refine_and_keep(Index index, Status of_climb) {
    const auto keep_refined = [&](Outcome refined) {
      refined.status = std::max(refined.status, of_climb);
      keep_if_better(refined);
      trace_.history.clear();
    };
    trace_.history.clear();
    copy(theta_, c_);
    keep_refined(fitter_->refine(theta_, nullptr));
    if (surface().states.size() == 0) return;
    if (index == 0) return keep_refined(fitter_->refine_runner_up(theta_));
    // Further starts often find the same continuous optimum, so they also round it shaken.
    Random random = random_for(-index);
    for (int round = 0; round < 2; ++round) {
      copy(c_, theta_);
      keep_refined(fitter_->refine(theta_, &random));
    }
  }

  void keep_if_better(const Outcome& outcome) {
    if (outcome.value <= best_value_) return;
    best_value_ = outcome.value;
    copy(theta_, best_);
    design_.iterations = outcome.iterations;
    design_.status = outcome.status;
    design_.history.swap(trace_.history);
    if (fitter_) fitter_->write_states(design_.state_indices);
    keep();
  }

  void start_at(const VectorView& initial) {
    assign(theta_, initial.transpose());
    project_to_circle(theta_);
  }

  bool at_stationary_point() {
    objective_.value(theta_);
    objective_.gradient(c_);
    return stationarity(c_, theta_) < 1e-6;
  }

  Index streams_in_use() {
    objective_.value(best_);
    return (objective_.num_active() + link().num_subcarriers() / 2) / link().num_subcarriers();
  }

  void select_objective() {
    objective_.select(criterion_of(options_.objective), options_.num_streams);
  }

  Random random_for(Index index) const {
    return Random(Random::derive(options_.seed, static_cast<std::uint64_t>(index)));
  }

  SplitMatrix best_;
  Starts starts_;
  std::optional<FixedLoss> loss_;
  std::optional<SurfaceFitter> fitter_;
  double best_value_ = 0;
};

}  // namespace rispp::detail
