// From a solution for free phases to a good setting of a surface with groups, states or a loss that
// depends on the phase, for any utility.
#pragma once

#include <optional>

#include "rispp/detail/search/state_search.hpp"

namespace rispp::detail {

class Fitter {
 public:
  /// `surface` must outlive it. `user` is as in `Climb::one_user`.
  Fitter(Run& run, const Surface& surface, bool refine, OneUser* user)
      : run_(run),
        phases_(surface, run.cascade.num_elements()),
        rows_(1, run.cascade.num_elements(), 2),
        variables_(run.utility.variables().rows, run.utility.variables().cols, 2) {
    if (surface.states.size() > 0) states_.emplace(surface.states, phases_);
    if (!refine) return;
    ascent_.emplace(run, phases_);
    if (states_) search_.emplace(run, *states_, *ascent_, user);
  }
  Fitter(const Fitter&) = delete;

  bool refines() const { return ascent_.has_value(); }
  /// Null for a discrete surface.
  const SurfaceModel* continuous() const { return states_ ? nullptr : &phases_; }

  /// Replaces run.theta by the nearest setting.
  void place() {
    remove_loss(run_.theta, ideal());
    set_from(ideal(), std::nullopt);
  }

  /// Takes run.theta, where start number `index` ended, to a few good settings in turn. Calls
  /// offer(outcome) at each.
  template <class Offer>
  void refine(Index index, Offer&& offer) {
    remove_loss(run_.theta, ideal());
    copy(run_.utility.variables(), variables_[0]);
    const Turns turns = compare_roundings(nullptr);
    offer(polish_from(turns.best));
    if (!states_) return;
    if (index == 0) return offer(polish_from(turns.second));  // It often ends ahead.
    // Further starts often find the same continuous optimum, so they also round it with noise.
    Random random = run_.random_for(-index);
    for (int round = 0; round < 2; ++round) offer(polish_from(compare_roundings(&random).best));
  }

  /// Improves the setting that run.theta is on, with a history of its own.
  Outcome polish() {
    run_.trace.history.clear();
    return run_.through_stages(run_.theta, [&](Stage stage, StopRule rule) {
      return search_ ? search_->improve(run_.theta, stage, rule.max_iterations)
                     : ascent_->ascend(run_.theta, stage, rule);
    });
  }

  void write_states(std::vector<Index>& indices) const {
    for (Index g = 0; states_ && g < states_->num_groups(); ++g)
      for (const Index n : states_->members(g)) indices[n] = states_->chosen(g);
  }

 private:
  /// A common turn of all phases before rounding. None is the nearest setting.
  using Turn = std::optional<Complex>;
  struct Turns {
    Turn best, second;
  };

  /// The solutions with free phases, and with continuous phases in groups, without the fixed loss.
  Split ideal() const { return rows_[0]; }
  Split relaxed() const { return rows_[1]; }

  /// A dead element is left as it is.
  void remove_loss(Split theta, Split out) const {
    for (Index n = 0; n < theta.cols; ++n) {
      const double amplitude = phases_.amplitude(n);
      out.set(0, n, amplitude > 1e-100 ? theta(0, n) / amplitude : theta(0, n));
    }
  }

  /// Scores the nearest setting and several turned ones, with the utility's variables held. With
  /// `random` it first moves the phases by about the gap between two states.
  Turns compare_roundings(Random* random) {
    relax(random);
    Turns turns;
    set_from(ideal(), std::nullopt);
    double best = random ? -HUGE_VAL : run_.value(run_.theta, 0), second = -HUGE_VAL;
    const bool on_a_ring = states_ && states_->on_a_ring();
    const Index count = on_a_ring ? 8 : states_ || phases_.has_phase_loss() ? 16 : 1;
    const double arc = 2 * EIGEN_PI / (on_a_ring ? states_->num_states() : 1);
    for (Index i = 0; i < count; ++i) {
      const Complex turn = std::polar(1.0, arc * (i - count / 2) / count);
      set_from(relaxed(), turn);
      const double value = run_.value(run_.theta, 0);
      run_.trace.poll();
      if (value > best) {
        turns.second = std::exchange(turns.best, turn);
        second = std::exchange(best, value);
      } else if (value > second && value < best) {
        turns.second = turn;
        second = value;
      }
    }
    return turns;
  }

  void relax(Random* random) {
    copy(ideal(), relaxed());
    copy(variables_[0], run_.utility.variables());
    if (phases_.grouped()) solve_for_groups();
    copy(run_.utility.variables(), variables_[1]);
    if (!random) return;
    const Split target = relaxed();
    const double spread = 2.0 / states_->num_states();
    for (Index n = 0; n < target.cols; ++n)
      target.set(0, n, target(0, n) + spread * random->gaussian());
  }

  /// Averaging can put weak streams under water, and the variables suit the ideal surface, so the
  /// groups begin and warm up afresh. A continuous surface leaves the rest of the climb to
  /// `polish`.
  void solve_for_groups() {
    phases_.average(ideal(), 1, relaxed());
    if (run_.utility.variables().cols > 0) run_.utility.begin(run_.cascade.set_theta(relaxed()));
    ascent_->warm_up(relaxed());
    if (states_) run_.trace.warm_up += ascent_->ascend(relaxed(), 0, run_.rules.stop).iterations;
    remove_loss(relaxed(), relaxed());
  }

  Outcome polish_from(Turn turn) {
    set_from(turn ? relaxed() : ideal(), turn);
    copy(variables_[1], run_.utility.variables());
    return polish();
  }

  void set_from(Split target, Turn turn) {
    if (states_) return states_->round(target, turn.value_or(1), turn.has_value(), run_.theta);
    phases_.average(target, turn.value_or(1), run_.theta);
  }

  Run& run_;
  GroupPhases phases_;
  SplitMatrix rows_;
  SplitMatrix variables_;  ///< The utility's, at the ideal and at the relaxed solution.
  std::optional<States> states_;
  std::optional<Ascent> ascent_;
  std::optional<StateSearch> search_;
};

}  // namespace rispp::detail
