// The methods for an active surface, from the options to a design.
#pragma once

#include "rispp/detail/active/report.hpp"
#include "rispp/detail/methods/active_start.hpp"

namespace rispp::detail {

class ActiveMethod {
 public:
  ActiveMethod(const Dimensions& user, Index num_users, const ActiveSurface& surface,
               const Options& options)
      : hops_(checked(user, num_users, options), surface),
        rules_(Rules::of(options)),
        trace_(rules_),
        rates_(hops_),
        radiation_(hops_),
        start_(hops_, rates_, radiation_, options),
        climb_(hops_, rates_, radiation_, trace_),
        report_(hops_, rates_, radiation_),
        point_(hops_.sizes),
        other_(hops_.sizes),
        bare_(hops_.sizes),
        best_(hops_.sizes),
        design_(Receivers(Sharing::kCell, hops_.sizes, options, Units()).sized_design()) {}

  ActiveHops& link() { return hops_; }
  const ActiveDesign& design() const { return design_; }
  void set_seed(std::uint64_t seed) { rules_.seed = seed; }
  void set_weights(const RealVectorView& weights) { rates_.mean.set_weights(weights); }
  void set_levels(double power, const RealVectorView& noises) { hops_.set_levels(power, noises); }

  /// The gains of `initial` count too. It may be null.
  const ActiveDesign& solve(const VectorView* initial) {
    if (initial) check_phases("initial", *initial, hops_.sizes.num_elements);
    begin_without_surface();
    for (Index index = 0; index < rules_.num_starts && hops_.budget > 0; ++index) {
      start_.iterations = 0;
      const bool is_given = initial && index == 0 && take_initial(*initial);
      const bool is_noisy = !is_given && start_with_one_gain(index);
      climb(Gains::kFree);
      // The noise at the first gain may have chosen the wrong users. Try those of the direct link.
      if (index == 0 && (is_noisy || best_.value <= bare_.value)) {
        point_ = bare_;
        climb(Gains::kFree);
      }
      if (hops_.sizes.num_users > 1) choose_streams_again();
    }
    return finish(Gains::kFree);
  }

  /// Random phases, at the best common gain.
  const ActiveDesign& solve_at_random() {
    begin_without_surface();
    if (hops_.budget > 0) {
      set_random(0);
      start_.hold(point_);
      lower_gain();
      climb(Gains::kCommon);
    }
    return finish_without_iterations(Gains::kCommon);
  }

  /// The best precoders that a climb finds for a given theta, within both budgets.
  const ActiveDesign& evaluate(const VectorView& theta) {
    take_theta(theta, point_);
    radiation_(point_.theta, point_.precoder);
    if (radiation_.noise > (1 + 1e-6) * hops_.budget)
      refuse("with this theta the amplifiers' noise alone is ", radiation_.noise / hops_.budget,
             " times the surface's power");
    begin();
    find_precoders();
    climb(Gains::kHeld);
    return finish_without_iterations(Gains::kHeld);
  }

  /// Scores given precoders, whatever the surface then radiates. The levels have their power.
  const ActiveDesign& evaluate(const VectorView& theta, const std::vector<Matrix>& precoders) {
    take_theta(theta, best_);
    begin();
    const Split precoder = best_.precoder;
    const Index each = hops_.sizes.num_streams;
    const double factor = hops_.precoder_unit > 0 ? 1 / hops_.precoder_unit : 0;
    for (Index i = 0; i < precoder.cols; ++i)
      for (Index j = 0; j < precoder.rows; ++j)
        precoder.set(j, i, factor * precoders[i / each](j, i % each));
    report_.write(best_, design_);
    design_.precoders = precoders;
    return design_;
  }

 private:
  static CellSizes checked(const Dimensions& user, Index num_users, const Options& options) {
    const Request request{user, Sharing::kCell, num_users, options, ActiveSurface()};
    request.validate();
    return request.cell_sizes();
  }

  void begin() {
    for (Index k = 0; k < hops_.sizes.num_users; ++k) design_.reached[k] = hops_.reaches(k);
    rates_.mean.serve([&](Index k) { return design_.reached[k]; });
    best_.value = -1;
    start_.iterations = design_.iterations = design_.warm_up = 0;
    design_.status = Status::kConverged;
    design_.history.assign(rules_.record_history ? 1 : 0, 0);
  }

  /// Noisy amplifiers may do more harm than good.
  void begin_without_surface() {
    begin();
    start_.hold(bare_);
    climb_.fit(bare_, Gains::kFree, true, false);
    best_.take_if_better(bare_);
  }

  void set_ones() { assign(point_.theta, Vector::Ones(hops_.sizes.num_elements).transpose()); }
  void set_random(Index index) {
    Random random(Random::derive(rules_.seed, static_cast<std::uint64_t>(index)));
    draw_phases(random, point_.theta);
  }

  /// False if it is too near to zero to be a start.
  bool take_initial(const VectorView& initial) {
    const double largest = initial.cwiseAbs().maxCoeff();
    if (!(largest > 1e-6 * hops_.theta_unit)) return false;
    assign(point_.theta, initial.transpose() / std::max(hops_.theta_unit, 1e-6 * largest));
    set_zero(point_.precoder);
    climb_.fit(point_, Gains::kFree, false, false);
    find_precoders();
    return true;
  }

  /// Returns whether the amplifiers' noise asks for less gain than the budget allows.
  bool start_with_one_gain(Index index) {
    index == 0 ? set_ones() : set_random(index);
    start_.turn(point_, index == 0);
    const bool lowered = lower_gain();
    const double ratio = lowered ? 0 : climb_.price_ratio(point_);
    if (lowered || ratio > 1) start_.turn(point_, index == 0, ratio);
    if (ratio > 0) climb_.fit(point_, Gains::kFree, true, true);
    return lowered;
  }

  /// For the theta of `point_`. They spare the surface more and more, until it is within its
  /// budget.
  void find_precoders() {
    other_ = point_;
    point_.value = -1;
    for (double ratio = 0; ratio < 1e8; ratio = std::max(10 * ratio, 1.0)) {
      start_.hold(other_, ratio);
      const double sent = squared_norm(other_.precoder);
      radiation_(other_.theta, other_.precoder);
      const bool fits = radiation_.signal <= 1.01 * sent * radiation_.left_for_signal();
      climb_.fit(other_, Gains::kHeld, true, false);
      point_.take_if_better(other_);
      if (fits) break;
    }
  }

  /// The streams were chosen for one gain. At the best theta others may do better.
  void choose_streams_again() {
    point_ = best_;
    find_precoders();
    start_.iterations = design_.warm_up + design_.iterations;
    if (point_.value > 1.001 * best_.value) climb(Gains::kFree);
  }

  void take_theta(const VectorView& theta, ActivePoint& point) const {
    check_phases("theta", theta, hops_.sizes.num_elements);
    const double gain = theta.cwiseAbs2().maxCoeff(), most = hops_.surface.max_gain;
    if (gain > kLargestSquaredModulus * most)
      refuse("theta has the gain ", gain, ", which is above max_gain, ", most);
    if (gain > 0 && !(gain <= 1e24 * std::pow(hops_.theta_unit, 2) && hops_.budget > 0))
      refuse("theta has the gain ", gain, ", which is far beyond the surface's power");
    assign(point.theta, theta.transpose() / hops_.theta_unit);
  }

  /// Halves the gain of `point_` for as long as the rate rises. Returns whether it did.
  bool lower_gain() {
    climb_.fit(point_, Gains::kFree, true, false);
    const double first = point_.value;
    copy(point_.theta, other_.theta);
    for (int step = 0; step < 100 && hops_.noise > 0; ++step) {
      copy(other_.theta, other_.theta, 0.5);
      start_.hold(other_);
      climb_.fit(other_, Gains::kFree, true, false);
      point_.take_if_better(other_);
      const bool negligible = std::abs(other_.value - bare_.value) <= 1e-6 * bare_.value;
      if (other_.value < (1 - 1e-4) * point_.value || negligible) break;
    }
    return point_.value > first;
  }

  void climb(Gains gains) {
    const double before = best_.value;
    climb_.fit(point_, gains, true, false);
    best_.take_if_better(point_);
    start_.seed_streams(point_);
    climb_.fit(point_, gains, true, false);
    trace_.history.clear();
    const Outcome outcome = climb_(point_, gains, rules_.stop, best_);
    if (!(best_.value > before)) return;
    design_.iterations = outcome.iterations;
    design_.warm_up = start_.iterations;
    design_.status = outcome.status;
    design_.history.swap(trace_.history);
  }

  /// A climb leaves a trace of power on the streams that it turns off.
  const ActiveDesign& finish(Gains gains) {
    other_ = best_;
    const bool spent = radiation_(best_.theta, best_.precoder) > (1 - 1e-9) * hops_.budget;
    report_.separate_streams(other_, 1e-4 * best_.value);
    climb_.fit(other_, gains, squared_norm(best_.precoder) > 1 - 1e-9, spent);
    const bool as_good = other_.value >= (1 - 1e-12) * best_.value;
    if (!as_good) report_.separate_streams(best_, 0);
    report_.write(as_good ? other_ : best_, design_);
    if (!design_.history.empty()) design_.history.back() = design_.utility;
    return design_;
  }

  const ActiveDesign& finish_without_iterations(Gains gains) {
    design_.iterations = design_.warm_up = 0;
    design_.history.resize(rules_.record_history ? 1 : 0);
    return finish(gains);
  }

  ActiveHops hops_;
  Rules rules_;
  Trace trace_;
  ActiveRates rates_;
  Radiation radiation_;
  ActiveStart start_;
  ActiveClimb climb_;
  ActiveReport report_;
  ActivePoint point_, other_, bare_, best_;
  ActiveDesign design_;
};

}  // namespace rispp::detail
