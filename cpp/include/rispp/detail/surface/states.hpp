// The setting of a discrete surface: a state for each group of elements.
#pragma once

#include "rispp/detail/surface/group_phases.hpp"

namespace rispp::detail {

class States {
 public:
  /// `table` is `Surface::states`, and `phases` has the same surface's groups and losses.
  States(const Matrix& table, const GroupPhases& phases)
      : phases_(phases),
        chosen_(num_groups()),
        states_(table.unaryExpr([&](Complex s) { return s * phases.response(unit(s)).real(); })),
        on_a_ring_(forms_a_ring(states_)) {}

  /// Whether the states are shared, of one modulus and evenly spaced from phase 0.
  bool on_a_ring() const { return on_a_ring_; }
  bool grouped() const { return phases_.grouped(); }
  Index num_groups() const { return phases_.groups().count(); }
  Index num_states() const { return states_.cols(); }
  Groups::Members members(Index g) const { return phases_.groups()[g]; }
  Index chosen(Index g) const { return chosen_[g]; }

  /// Element n's coefficient in state m.
  Complex state(Index n, Index m) const { return phases_.amplitude(n) * before_loss(n, m); }

  void choose(Index g, Index m, Split theta) {
    chosen_[g] = m;
    for (const Index n : members(g)) theta.set(0, n, state(n, m));
  }

  /// Calls body(m) for each state that is worth a try in place of group g's. On a fine ring
  /// those are its neighbours.
  template <class Body>
  void for_alternatives(Index g, Body&& body) const {
    const Index now = chosen_[g], count = num_states();
    if (on_a_ring_ && count > kFewStates) {
      for (const Index step : {count - 2, count - 1, Index{1}, Index{2}})
        body((now + step) % count);
      return;
    }
    for (Index m = 0; m < count; ++m)
      if (m != now) body(m);
  }

  /// Gives each group the state that is nearest to turn * target, which leaves out the fixed loss.
  /// With `along` it takes the one that reaches furthest in that direction, which is best to first
  /// order.
  void round(Split target, Complex turn, bool along, Split theta) {
    for (Index g = 0; g < num_groups(); ++g) {
      if (on_a_ring_ && num_states() > kFewStates) {
        const double angle = std::arg(turn * phases_.groups().sum(g, target)) / (2 * EIGEN_PI);
        choose(g, std::lround((angle + 1) * num_states()) % num_states(), theta);
        continue;
      }
      Index best = 0;
      double best_score = -HUGE_VAL;
      for (Index m = 0; m < num_states(); ++m) {
        double score = 0;
        for (const Index n : members(g)) {
          const Complex s = before_loss(n, m);
          score += times(times(turn, target(0, n)), std::conj(s)).real();
          score -= along ? 0 : std::norm(s) / 2;
        }
        best = score > best_score ? m : best;
        best_score = std::max(score, best_score);
      }
      choose(g, best, theta);
    }
  }

 private:
  static constexpr Index kFewStates = 8;

  Complex before_loss(Index n, Index m) const { return states_(states_.rows() == 1 ? 0 : n, m); }

  static bool forms_a_ring(const Matrix& states) {
    if (states.rows() != 1 || states.size() == 0 || !(states(0).real() > 0)) return false;
    for (Index m = 0; m < states.size(); ++m) {
      const double angle = 2 * static_cast<double>(EIGEN_PI) * m / states.size();
      if (std::abs(states(m) - std::polar(states(0).real(), angle)) > 1e-12) return false;
    }
    return true;
  }

  const GroupPhases& phases_;
  std::vector<Index> chosen_;
  Matrix states_;  ///< With the loss that their phases bring.
  bool on_a_ring_;
};

}  // namespace rispp::detail
