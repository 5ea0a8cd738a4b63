// Giving one control of a discrete surface its best state.
#pragma once

#include "rispp/detail/search/ascent.hpp"
#include "rispp/detail/search/element_sweep.hpp"
#include "rispp/detail/surface/controls.hpp"

namespace rispp::detail {

/// A relative gain below this is rounding.
inline constexpr double kLeastStateGain = 1e-12;

/// Tries each state on the utility, with its variables held. A try changes the channels by rank
/// one for each member, so a sweep is linear in the elements.
template <class Utility>
class TrialMoves {
 public:
  TrialMoves(Run<Utility>& run, Controls& controls, Ascent<Utility>& ascent)
      : run_(run), controls_(controls), ascent_(ascent) {}

  /// The value at theta, with the variables solved again. `improve` goes on from there.
  double restart(Split theta) {
    run_.cascade.set_theta(theta);
    return value_ = ascent_.variables().value;
  }

  void improve(Index g, Split theta) {
    const auto move_to = [&](Index m) {
      for (const Index n : controls_.members(g))
        run_.cascade.change_element(n, controls_.state(n, m) - theta(0, n));
      controls_.choose(g, m, theta);
    };
    Index best = controls_.chosen(g);
    controls_.for_alternatives(g, [&](Index m) {
      move_to(m);
      const double value = run_.value();
      if (!(value > value_ * (1 + kLeastStateGain))) return;
      best = m;
      value_ = value;
    });
    move_to(best);
  }

 protected:
  Run<Utility>& run_;
  Controls& controls_;
  Ascent<Utility>& ascent_;
  double value_ = 0;
};

template <class Utility>
class StateMoves : public TrialMoves<Utility> {
 public:
  using TrialMoves<Utility>::TrialMoves;
};

/// For one user with a fixed precoder, a rank-two update is far cheaper than a try.
template <>
class StateMoves<OneUser> : TrialMoves<OneUser> {
 public:
  StateMoves(Run<OneUser>& run, Controls& controls, Ascent<OneUser>& ascent)
      : TrialMoves(run, controls, ascent), sweep_(run.cascade, run.utility) {}

  double restart(Split theta) {
    return value_ = must_try() ? TrialMoves::restart(theta) : sweep_.restart(theta);
  }

  void improve(Index n, Split theta) {
    if (must_try()) return TrialMoves::improve(n, theta);
    sweep_.examine(n);
    const Complex now = theta(0, n);
    Index best = -1;
    double best_gain = kLeastStateGain * std::min(value_, 1.0);
    const bool mse = run_.utility.objective() == Objective::kMse;
    if (mse) best_gain *= sweep_.nmse();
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

 private:
  /// A control that carries much of the channel moves the best precoder with it.
  bool must_try() const { return controls_.grouped() || controls_.num_groups() <= 32; }

  ElementSweep sweep_;
};

}  // namespace rispp::detail
