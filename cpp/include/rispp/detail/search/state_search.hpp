// Local search on a discrete surface: each group in turn takes its best state.
#pragma once

#include <optional>

#include "rispp/detail/search/ascent.hpp"
#include "rispp/detail/search/element_sweep.hpp"
#include "rispp/detail/surface/states.hpp"

namespace rispp::detail {

class StateSearch {
 public:
  /// `user` is as in `Climb::one_user`.
  StateSearch(Run& run, States& states, Ascent& ascent, OneUser* user)
      : run_(run), states_(states), ascent_(ascent), before_(states.num_groups()) {
    // For one user with a fixed precoder, a rank-two update is far cheaper than a trial. But a
    // control that carries much of the channel moves the best precoder with it.
    if (user && run.cascade.is_linear() && !states.grouped() && states.num_groups() > 32)
      sweep_.emplace(run.cascade, *user);
  }

  /// Sweeps until no group changes. A sweep is an iteration.
  Outcome improve(Split theta, Stage stage, Index max_iterations) {
    value_ = restart(theta, stage);
    return run_.trace.iterate(
        value_, {0, max_iterations}, [&] { return sweep(theta, stage); },
        [&](double value) { return run_.figure(value); });
  }

 private:
  /// A relative gain below this is rounding.
  static constexpr double kLeastGain = 1e-12;

  /// The value at theta, with the utility's variables solved again.
  double restart(Split theta, Stage stage) {
    if (sweep_) sweep_->restart(theta);
    run_.cascade.set_theta(theta);
    return reached_ = ascent_.variables(stage).value;
  }

  double sweep(Split theta, Stage stage) {
    bool changed = false;
    for (Index g = 0; g < states_.num_groups(); ++g) {
      before_[g] = states_.chosen(g);
      sweep_ ? choose_by_update(g, theta) : choose_by_trial(g, theta, stage);
      changed |= states_.chosen(g) != before_[g];
      if (g % 64 == 63) run_.trace.poll();
    }
    if (!changed) return value_;
    const double after = restart(theta, stage);
    if (after > value_) return value_ = after;
    for (Index g = 0; g < states_.num_groups(); ++g) states_.choose(g, before_[g], theta);
    return value_;  // The gains were only rounding.
  }

  /// Tries each state on the utility, with its variables held. On a linear cascade a trial changes
  /// the channels by rank one for each member, so a sweep is linear in the elements.
  void choose_by_trial(Index g, Split theta, Stage stage) {
    const auto move_to = [&](Index m) {
      for (const Index n : states_.members(g))
        run_.cascade.change_element(n, states_.state(n, m) - theta(0, n));
      states_.choose(g, m, theta);
    };
    Index best = states_.chosen(g);
    states_.for_alternatives(g, [&](Index m) {
      move_to(m);
      const double value = run_.value(stage);
      if (!(value > reached_ * (1 + kLeastGain))) return;
      best = m;
      reached_ = value;
    });
    move_to(best);
  }

  void choose_by_update(Index n, Split theta) {
    sweep_->examine(n);
    const Complex now = theta(0, n);
    Index best = -1;
    double best_gain = kLeastGain * std::min(reached_, 1.0);
    const bool mse = sweep_->objective() == Objective::kMse;
    if (mse) best_gain *= sweep_->nmse();
    states_.for_alternatives(n, [&](Index m) {
      const Complex change = states_.state(n, m) - now;
      const double gain = mse ? sweep_->error_drop(change) : sweep_->rate_gain(change);
      if (!(gain > best_gain)) return;
      best = m;
      best_gain = gain;
    });
    if (best < 0) return;
    sweep_->apply(states_.state(n, best) - now);
    states_.choose(n, best, theta);
  }

  Run& run_;
  States& states_;
  Ascent& ascent_;
  std::optional<ElementSweep> sweep_;
  std::vector<Index> before_;
  /// The values before this sweep, and so far within it.
  double value_ = 0, reached_ = 0;
};

}  // namespace rispp::detail
