// From a solution for an ideal surface to a good setting of a restricted one.
#pragma once

#include <optional>

#include "rispp/detail/lbfgs.hpp"
#include "rispp/detail/surface/control_ascent.hpp"
#include "rispp/detail/surface/state_search.hpp"
#include "rispp/detail/trace.hpp"

namespace rispp::detail {

class SurfaceFitter {
 public:
  SurfaceFitter(LinkObjective& objective, const Options& options, Trace& trace, Design& scratch)
      : objective_(objective),
        options_(options),
        trace_(trace),
        controls_(options.surface, objective.link.num_elements()),
        rows_(1, objective.link.num_elements(), 3),
        phasors_(1, controls_.num_groups()),
        trial_(1, controls_.num_groups()),
        pulls_(1, controls_.num_groups()) {
    if (!options.surface.refine) return;
    if (controls_.discrete()) search_.emplace(objective, controls_, options, scratch);
    if (controls_.grouped() || !controls_.discrete()) lbfgs_.emplace(controls_.num_groups());
  }
  SurfaceFitter(const SurfaceFitter&) = delete;

  /// Replaces theta by the nearest setting.
  void place(Split theta) {
    copy(theta, ideal());
    set_from(ideal(), std::nullopt, theta);
  }

  /// Replaces theta by the best of its nearest setting and several turned ones, then polishes
  /// that. With `random` it first shakes theta by about the gap between two states.
  Outcome refine(Split theta, Random* random) {
    copy(theta, ideal());
    copy(theta, relaxed());
    if (controls_.grouped()) solve_for_groups();
    if (random && controls_.discrete()) {
      const Split target = relaxed();
      const double spread = 2.0 / controls_.num_states();
      for (Index n = 0; n < target.cols; ++n)
        target.set(0, n, target(0, n) + spread * random->gaussian());
    }

    std::optional<Complex> best;
    set_from(ideal(), best, theta);
    double best_value = random ? -HUGE_VAL : objective_.value(theta);
    const bool turn_matters = controls_.discrete() || controls_.has_phase_loss();
    const Index count = !turn_matters ? 1 : controls_.on_a_ring() ? 8 : 16;
    const double arc = 2 * EIGEN_PI / (controls_.on_a_ring() ? controls_.num_states() : 1);
    double second_value = -HUGE_VAL;
    runner_up_.reset();
    for (Index i = 0; i < count; ++i) {
      const Complex turn = std::polar(1.0, arc * (i - count / 2) / count);
      set_from(relaxed(), turn, theta);
      const double value = objective_.value(theta);
      trace_.poll();
      if (value > best_value) {
        runner_up_ = std::exchange(best, turn);
        second_value = std::exchange(best_value, value);
      } else if (value > second_value && value < best_value) {
        runner_up_ = turn;
        second_value = value;
      }
    }
    return polish_from(best, theta);
  }

  /// Polishes the second best setting of the last `refine`, which often ends ahead.
  Outcome refine_runner_up(Split theta) { return polish_from(runner_up_, theta); }

  /// Improves the setting that theta is on.
  Outcome polish(Split theta) {
    const auto figure = [this](double value) { return objective_.in_user_units(value); };
    if (search_)
      return trace_.iterate(
          search_->begin(theta), {0, options_.max_iterations},
          [&] { return search_->improve(theta); }, figure);
    ControlAscent problem = ascent(theta);
    const Outcome outcome = lbfgs_->maximize(problem, {options_.tolerance, options_.max_iterations},
                                             [&](double value) { trace_.record(figure(value)); });
    project_to_circle(phasors_);
    controls_.spread(phasors_, theta);
    return outcome;
  }

  void write_states(std::vector<Index>& indices) const {
    if (!controls_.discrete()) return;
    for (Index g = 0; g < controls_.num_groups(); ++g)
      for (const Index n : controls_.members(g)) indices[n] = controls_.chosen(g);
  }

 private:
  Split ideal() const { return rows_[0]; }
  /// The solution with continuous phases, but in groups.
  Split relaxed() const { return rows_[1]; }

  ControlAscent ascent(Split theta) {
    return {objective_, controls_, phasors_, trial_, pulls_, theta, rows_[2]};
  }

  Outcome polish_from(std::optional<Complex> turn, Split theta) {
    set_from(turn ? relaxed() : ideal(), turn, theta);
    return polish(theta);
  }

  /// The setting for turn * target, or without a turn the nearest to the target.
  void set_from(Split target, std::optional<Complex> turn, Split theta) {
    if (controls_.discrete())
      return controls_.round(target, turn.value_or(1), turn.has_value(), theta);
    controls_.average(target, turn.value_or(1), phasors_);
    controls_.spread(phasors_, theta);
  }

  /// Averaging can put weak streams under water, so the groups start at equal power too. A
  /// continuous surface leaves the rest of the climb to `polish`.
  void solve_for_groups() {
    const auto poll = [this](double) { trace_.poll(); };
    controls_.average(ideal(), 1, phasors_);
    ControlAscent problem = ascent(relaxed());
    objective_.select(Criterion::kEqualPower, options_.num_streams);
    lbfgs_->maximize(problem, kEqualPowerRule, poll);
    objective_.select(criterion_of(options_.objective), options_.num_streams);
    if (search_) lbfgs_->maximize(problem, {options_.tolerance, options_.max_iterations}, poll);
    controls_.spread(phasors_, relaxed());
  }

  LinkObjective& objective_;
  const Options& options_;
  Trace& trace_;
  Controls controls_;
  SplitMatrix rows_, phasors_, trial_, pulls_;
  std::optional<StateSearch> search_;
  std::optional<Lbfgs> lbfgs_;
  std::optional<Complex> runner_up_;
};

}  // namespace rispp::detail
