// The default method for an active surface, and its random baseline. Only their starts are their
// own.
#pragma once

#include "rispp/detail/methods/whitened_problem.hpp"

namespace rispp::detail {

class ActiveClimb : public Climb {
 public:
  ActiveClimb(Run& run, SurfaceModel& surface, Receivers& receivers, const Amplifiers& amplifiers)
      : Climb(run, surface),
        amplifiers_(amplifiers),
        receivers_(receivers),
        radiated_(amplifiers, receivers.sizes.all_streams()),
        whitened_(run, receivers, amplifiers, radiated_),
        point_(run),
        other_(run),
        bare_(run) {}

  void start(Index index, Split) override {
    if (index == 0) solve_without_surface();
    next_ = Next::kWithoutSurface;
    is_noisy_ = is_on() && start_with_one_gain(index);
    point_.write(run_);
  }

  /// The gains of `initial` count too, unless they are too near to zero to be a start.
  void start_at(const VectorView& initial) override {
    const double largest = initial.cwiseAbs().maxCoeff(), unit = amplifiers_.theta_unit;
    if (!is_on() || !(largest > 1e-6 * unit)) return start(0, run_.theta);
    solve_without_surface();
    next_ = Next::kWithoutSurface;
    is_noisy_ = false;
    assign(point_.theta, initial.transpose() * std::min(1.0, 1e6 * unit / largest));
    set_zero(point_.variables);
    rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kNothing);
    find_precoders();
    point_.write(run_);
  }

  bool start_again(Index index, const Found& best) override {
    if (!is_on()) return false;
    // The noise at the first gain may have chosen the wrong users. Try those of the direct link.
    if (next_ == Next::kWithoutSurface) {
      next_ = Next::kOtherStreams;
      if (index == 0 && (is_noisy_ || best.outcome.value <= bare_.value))
        return bare_.write(run_), true;
    }
    // The streams were chosen for one gain. At the best theta others may do better.
    if (std::exchange(next_, Next::kNone) == Next::kNone || receivers_.sizes.num_users == 1)
      return false;
    copy(best.theta, point_.theta);
    find_precoders();
    point_.write(run_);
    run_.trace.warm_up = best.warm_up + best.outcome.iterations;
    return point_.value > 1.001 * best.outcome.value;
  }

  /// Noisy amplifiers may do more harm than good, so the link without them competes.
  Outcome climb() override {
    const Outcome outcome = is_on() ? seed_and_climb(Moving::kBoth) : Outcome();
    if (outcome.value > bare_.value) return outcome;
    bare_.write(run_);
    run_.trace.history.clear();
    run_.trace.warm_up = 0;
    run_.trace.record(figure(bare_.value));
    return {bare_.value};
  }

  Outcome score_afresh() override {
    copy(run_.theta, point_.theta);
    radiated_.measure(point_.theta, point_.variables);
    if (radiated_.noise() > (1 + 1e-6) * amplifiers_.budget)
      refuse("with this theta the amplifiers' noise alone is ",
             radiated_.noise() / amplifiers_.budget, " times the surface's power");
    find_precoders();
    point_.write(run_);
    const Trace::Paused paused(run_.trace);
    return seed_and_climb(Moving::kVariables);
  }

 protected:
  bool is_on() const { return amplifiers_.budget > 0; }

  void solve_without_surface() {
    set_zero(bare_.theta);
    whitened_.solve_precoders(bare_);
    rounds_->scale_to_limits(bare_, Moving::kBoth, Spend::kTransmitter);
  }

  /// At the gain of 1 in the amplifiers' units.
  void draw_phases_for(Index index) {
    Random random = run_.random_for(index);
    draw_phases(random, point_.theta);
    copy(point_.theta, point_.theta, amplifiers_.theta_unit);
  }

  /// Halves the gain of `point_` for as long as the rate rises. Returns whether it did.
  bool lower_gain() {
    rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kTransmitter);
    const double first = point_.value;
    copy(point_.theta, other_.theta);
    for (int step = 0; step < 100 && amplifiers_.noise > 0; ++step) {
      copy(other_.theta, other_.theta, 0.5);
      whitened_.solve_precoders(other_);
      rounds_->scale_to_limits(other_, Moving::kBoth, Spend::kTransmitter);
      point_.take_if_better(other_);
      const bool negligible = std::abs(other_.value - bare_.value) <= 1e-6 * bare_.value;
      if (other_.value < (1 - 1e-4) * point_.value || negligible) break;
    }
    return point_.value > first;
  }

  const Amplifiers& amplifiers_;
  Receivers& receivers_;
  RadiatedPower radiated_;
  WhitenedProblem whitened_;
  Candidate point_, other_, bare_;

 private:
  /// The further start that is to be considered.
  enum class Next { kWithoutSurface, kOtherStreams, kNone };
  static constexpr double kSeed = 0.05;

  /// Returns whether the amplifiers' noise asks for less gain than the budget allows.
  bool start_with_one_gain(Index index) {
    if (index > 0)
      draw_phases_for(index);
    else
      assign(point_.theta,
             Matrix::Constant(1, receivers_.sizes.num_elements, amplifiers_.theta_unit));
    whitened_.solve_phases(point_, index == 0);
    const bool lowered = lower_gain();
    const double ratio = lowered ? 0 : price_ratio();
    if (lowered || ratio > 1) whitened_.solve_phases(point_, index == 0, ratio);
    if (ratio > 0) rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kAll);
    return lowered;
  }

  /// At `point_`, the price of the surface's budget over the transmitter's, up to 33.
  double price_ratio() {
    const std::vector<Multiplier>& limits = rounds_->prices_at(point_);
    const double price = limits[1].price;
    return price > 0 ? price / (limits[0].price + 0.03 * price) : 0;
  }

  /// For the theta of `point_`. They spare the surface more and more, until it is within its
  /// budget.
  void find_precoders() {
    other_ = point_;
    point_.value = -1;
    for (double ratio = 0; ratio < 1e8; ratio = std::max(10 * ratio, 1.0)) {
      whitened_.solve_precoders(other_, ratio);
      const double sent = squared_norm(other_.variables);
      radiated_.measure(other_.theta, other_.variables);
      const bool fits = radiated_.signal() <= 1.01 * sent * radiated_.left_for_signal();
      rounds_->scale_to_limits(other_, Moving::kVariables, Spend::kTransmitter);
      point_.take_if_better(other_);
      if (fits) break;
    }
  }

  /// The start before its streams were seeded competes with the climb's end.
  Outcome seed_and_climb(Moving moving) {
    point_.read(run_);
    rounds_->scale_to_limits(point_, moving, Spend::kTransmitter);
    point_.write(run_);
    seed_streams(receivers_.filters.channels, run_.utility.variables());
    Outcome outcome = rounds_->climb(moving);
    if (outcome.value > point_.value) return outcome;
    point_.write(run_);
    outcome.value = point_.value;
    return outcome;
  }

  /// A stream without power has no gradient, so each gets a little, at random towards its user.
  /// It must not drown the other users' signals.
  void seed_streams(Split channels, Split precoder) const {
    const CellSizes& sizes = receivers_.sizes;
    const double gain = sizes.num_users > 1 ? std::sqrt(squared_norm(channels)) : 0;
    const double size = kSeed * std::sqrt(squared_norm(precoder)) / (1 + 10 * kSeed * gain);
    Random random(0);
    for (Index i = 0; i < precoder.cols; ++i) {
      const Index k = i / sizes.num_streams;
      const Split channel = sizes.antennas_of(k, channels);
      const double strength = std::sqrt(squared_norm(channel));
      const bool is_on = as_matrix(precoder).col(i).squaredNorm() > size * size;
      if (is_on || !receivers_.mean.served(k) || !(strength > 1e-100)) continue;
      for (Index r = 0; r < channel.rows; ++r) {
        const Complex mix = random.phasor() * (size / strength);
        for (Index j = 0; j < precoder.rows; ++j)
          precoder.set(j, i, precoder(j, i) + mix * std::conj(channel(r, j)));
      }
    }
  }

  Next next_ = Next::kNone;
  bool is_noisy_ = false;
};

/// Random phases, on a surface that only has a common gain to choose.
class ActiveRandom : public ActiveClimb {
 public:
  using ActiveClimb::ActiveClimb;

  void start(Index index, Split) override {
    solve_without_surface();
    if (!is_on()) return;
    draw_phases_for(index);
    whitened_.solve_precoders(point_);
    lower_gain();
    point_.write(run_);
  }
  bool start_again(Index, const Found&) override { return false; }
  bool iterates() const override { return false; }
};

}  // namespace rispp::detail
