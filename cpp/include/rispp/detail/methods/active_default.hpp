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
        first_hop_(run.cascade),
        point_(run),
        other_(run),
        bare_(run) {}

  void start(Index index, Split) override {
    if (index == 0) solve_without_surface();
    is_noisy_ = is_on() && start_with_one_gain(index);
    tries_bare_ = index == 0;
    if (index == 0 && is_on() && receivers_.sizes.num_users > 1 && first_hop_.is_narrow())
      race_gains();
    point_.write(run_);
  }

  /// The gains of `initial` count too, unless they are too near to zero to be a start.
  void start_at(const VectorView& initial, const Precoders* precoders) override {
    const double largest = initial.cwiseAbs().maxCoeff(), unit = amplifiers_.theta_unit;
    if (!is_on() || !(largest > 1e-6 * unit)) return start(0, run_.theta);
    solve_without_surface();
    tries_bare_ = true;
    is_noisy_ = false;
    assign(point_.theta, initial.transpose() * std::min(1.0, 1e6 * unit / largest));
    set_zero(point_.variables);
    rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kNothing);
    find_precoders();
    point_.write(run_);
    if (!precoders) return;
    run_.utility.begin_from(run_.cascade.set_theta(run_.theta), *precoders);
    if (rounds_->enforce_limits() < point_.value) point_.write(run_);
  }

  /// The noise at the first gain may have chosen the wrong users. This tries those of the direct
  /// link.
  bool start_again(Index, const Found& best) override {
    if (!std::exchange(tries_bare_, false) || !is_on()) return false;
    bare_.write(run_);
    return is_noisy_ || best.outcome.value <= bare_.value;
  }

  /// The streams were chosen for one gain. At the best theta others may do better.
  double reconsider(double value) override {
    if (!is_on() || receivers_.sizes.num_users == 1) return value;
    copy(run_.theta, point_.theta);
    find_precoders();
    point_.write(run_);
    return point_.value;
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

  Outcome score_afresh() override { return solve_precoders(1); }
  Outcome score_from_starts(Index count) override {
    const Outcome first = solve_precoders(1);
    if (count == 1) return first;
    screened_.read(run_);
    return better(solve_precoders(count), first);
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
  FirstHop first_hop_;
  Candidate point_, other_, bare_;

 private:
  using From = WhitenedProblem::From;

  /// Returns whether the amplifiers' noise asks for less gain than the budget allows.
  bool start_with_one_gain(Index index) {
    index > 0 ? draw_phases_for(index) : set_common_gain(1);
    const From from = index > 0 ? From::kOwn : From::kDefault;
    whitened_.solve_phases(point_, from);
    const bool lowered = lower_gain();
    const double ratio = lowered ? 0 : price_ratio();
    if (lowered || ratio > 1) whitened_.solve_phases(point_, from, ratio);
    if (ratio > 0) rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kAll);
    return lowered;
  }

  /// At `point_`, the price of the surface's budget over the transmitter's, up to 33.
  double price_ratio() {
    const std::vector<Multiplier>& limits = rounds_->prices_at(point_);
    const double price = limits[1].price;
    return price > 0 ? price / (limits[0].price + 0.03 * price) : 0;
  }

  /// Behind a narrow first hop the best precoders often point away from the surface, which can then
  /// have 10 to 20 dB more gain than under an even transmitter, and serves other users.
  void race_gains() {
    const Trace::Paused paused(run_.trace);
    const auto size = static_cast<double>(receivers_.sizes.num_elements);
    // An element still receives the hop's weaker modes, and has its own noise.
    const double received = std::max(1 - first_hop_.leading_share(), 1e-12) + amplifiers_.noise;
    const double most = std::sqrt(std::min(amplifiers_.cap, 1 / received));
    double last = 1;
    const auto try_amplitude = [&](double wanted, double ratio) {
      const double amplitude = std::min(wanted, most);
      if (amplitude < 1.5 || std::abs(std::log(amplitude / last)) < 0.3) return;
      set_common_gain(last = amplitude);
      whitened_.solve_phases(point_, From::kRace, ratio);
      rounds_->scale_to_limits(point_, Moving::kBoth, Spend::kAll);
      screen_point();
    };
    screened_.value = -1;
    screen_point();
    try_amplitude(3, 1);
    try_amplitude(15, 1);
    try_amplitude(std::sqrt(squared_norm(screened_.theta) / size) / amplifiers_.theta_unit, 0.5);
    point_ = screened_;
  }

  void set_common_gain(double amplitude) {
    const Index size = receivers_.sizes.num_elements;
    assign(point_.theta, Matrix::Constant(1, size, amplitude * amplifiers_.theta_unit));
  }

  /// Climbs a little from `point_`. The best result is kept.
  void screen_point() {
    point_.write(run_);
    const StopRule rule{1e-4, std::min<Index>(run_.rules.stop.max_iterations, 80)};
    const Outcome outcome = seed_and_climb(Moving::kBoth, rule);
    run_.trace.warm_up += outcome.iterations;
    keep_screened(outcome.value);
  }

  /// For run.theta.
  Outcome solve_precoders(Index num_starts) {
    copy(run_.theta, point_.theta);
    radiated_.measure(point_.theta, point_.variables);
    if (radiated_.noise() > (1 + 1e-6) * amplifiers_.budget)
      refuse("with this theta the amplifiers' noise alone is ",
             radiated_.noise() / amplifiers_.budget, " times the surface's power");
    find_precoders(num_starts);
    point_.write(run_);
    const Trace::Paused paused(run_.trace);
    return seed_and_climb(Moving::kVariables);
  }

  /// For the theta of `point_`. They spare the surface more and more, until it is within its
  /// budget, and then just enough for that.
  void find_precoders(Index num_starts = 1) {
    other_ = point_;
    point_.value = -1;
    double ratio = 0;
    while (ratio < 1e8 && !try_price(ratio, num_starts)) ratio = std::max(10 * ratio, 1.0);
    if (ratio == 0 || receivers_.sizes.num_users == 1) return;
    double low = ratio == 1 ? 0.01 : ratio / 10;
    for (int step = 0; step < 3; ++step) {
      const double middle = std::sqrt(low * ratio);
      (try_price(middle, num_starts) ? ratio : low) = middle;
    }
  }

  /// Returns whether the precoders at this price ratio leave the surface within its budget.
  bool try_price(double ratio, Index num_starts) {
    whitened_.solve_precoders(other_, ratio, num_starts);
    const double sent = squared_norm(other_.variables);
    radiated_.measure(other_.theta, other_.variables);
    const bool fits = radiated_.signal() <= 1.01 * sent * radiated_.left_for_signal();
    rounds_->scale_to_limits(other_, Moving::kVariables, Spend::kTransmitter);
    point_.take_if_better(other_);
    return fits;
  }

  /// The start before its streams were seeded competes with the climb's end.
  Outcome seed_and_climb(Moving moving) { return seed_and_climb(moving, run_.rules.stop); }
  Outcome seed_and_climb(Moving moving, StopRule rule) {
    point_.read(run_);
    rounds_->scale_to_limits(point_, moving, Spend::kTransmitter);
    point_.write(run_);
    run_.utility.as_downlink()->seed_streams();
    Outcome outcome = rounds_->climb(moving, rule);
    if (outcome.value > point_.value) return outcome;
    point_.write(run_);
    outcome.value = point_.value;
    return outcome;
  }

  bool tries_bare_ = false, is_noisy_ = false;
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
  double reconsider(double value) override { return value; }
  bool iterates() const override { return false; }
};

}  // namespace rispp::detail
