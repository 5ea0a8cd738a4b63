// Local search on a discrete surface: each control in turn takes its best state.
#pragma once

#include "rispp/detail/element_sweep.hpp"
#include "rispp/detail/surface/controls.hpp"
#include "rispp/options.hpp"

namespace rispp::detail {

class StateSearch {
 public:
  /// `scratch` is a design of the link's sizes.
  StateSearch(LinkObjective& objective, Controls& controls, const Options& options, Design& scratch)
      : objective_(objective),
        controls_(controls),
        options_(options),
        scratch_(scratch),
        sweep_(objective.link, options.num_streams),
        before_(controls.num_groups()) {}

  /// The objective at theta, from which `improve` goes on.
  double begin(Split theta) { return value_ = restart(theta); }

  /// One sweep. Returns the objective, which has not changed if no control did.
  double improve(Split theta) {
    bool changed = false;
    for (Index g = 0; g < controls_.num_groups(); ++g) {
      before_[g] = controls_.chosen(g);
      exact() ? improve_group(g, theta) : improve_element(g, theta);
      changed |= controls_.chosen(g) != before_[g];
      if (g % 64 == 63 && options_.poll) options_.poll();
    }
    if (!changed) return value_;
    const double after = restart(theta);
    if (after > value_) return value_ = after;
    for (Index g = 0; g < controls_.num_groups(); ++g) controls_.choose(g, before_[g], theta);
    return value_;  // The gains were only rounding.
  }

 private:
  static constexpr double kRounding = 1e-12;

  /// A control that carries much of the channel moves the best precoder with it, so its states
  /// are compared on the true objective. For the others a fixed precoder is far cheaper.
  bool exact() const { return controls_.grouped() || controls_.num_groups() <= 32; }

  double restart(Split theta) {
    return running_ =
               exact() ? objective_.value(theta) : sweep_.restart(objective_, theta, scratch_);
  }

  void improve_element(Index n, Split theta) {
    sweep_.examine(n);
    const Complex now = theta(0, n);
    Index best = -1;
    double best_gain = kRounding * std::min(value_, 1.0);
    const bool mse = options_.objective == Objective::kMse;
    if (mse) best_gain *= scratch_.nmse;
    controls_.for_alternatives(n, [&](Index m) {
      const Complex change = controls_.state(n, m) - now;
      const double gain = mse ? sweep_.error_drop(change) : sweep_.rate_gain(change);
      if (!(gain > best_gain)) return;
      best = m;
      best_gain = gain;
    });
    if (best < 0) return;
    sweep_.apply(controls_.state(n, best) - now);
    controls_.choose(n, best, theta);
  }

  void improve_group(Index g, Split theta) {
    const auto move_to = [&](Index m) {
      for (const Index n : controls_.members(g))
        objective_.change_element(n, controls_.state(n, m) - theta(0, n));
      controls_.choose(g, m, theta);
    };
    Index best = controls_.chosen(g);
    controls_.for_alternatives(g, [&](Index m) {
      move_to(m);
      const double value = objective_.value();
      if (!(value > running_ * (1 + kRounding))) return;
      best = m;
      running_ = value;
    });
    move_to(best);
  }

  LinkObjective& objective_;
  Controls& controls_;
  const Options& options_;
  Design& scratch_;
  ElementSweep sweep_;
  std::vector<Index> before_;
  double value_ = 0, running_ = 0;
};

}  // namespace rispp::detail
