// The one method: from any problem and a climb to a design.
#pragma once

#include <functional>

#include "rispp/detail/search/problem.hpp"
#include "rispp/detail/search/search.hpp"

namespace rispp::detail {

/// Set the hops, then the levels, and solve or evaluate. Only its constructor allocates.
class Method {
 public:
  using MakeClimb = std::function<std::unique_ptr<Climb>(Run&, SurfaceModel&)>;

  Method(Problem problem, const MakeClimb& make_climb)
      : problem_(std::move(problem)),
        options_(problem_.request.options),
        receivers_(*problem_.receivers),
        scorer_(problem_.scorer ? *problem_.scorer : receivers_),
        run_(*problem_.cascade, *problem_.utility, problem_.limits, Rules::of(options_)),
        climb_(make_climb(run_, *problem_.surface)),
        search_(run_, *climb_, options_.surface),
        design_(scorer_.sized_design()),
        noises_(receivers_.sizes.num_users) {
    design_.state_indices.reserve(options_.surface.states.size() > 0 ? design_.theta.size() : 0);
    // The stream of a batch's first link, so that a seed draws the same starts everywhere.
    set_seed(Random::derive(options_.seed, 0));
    const Options usual;
    if (options_.num_starts != usual.num_starts && climb_->uses_surface())
      refuse_unless_iterative("num_starts");
    if (options_.tolerance != usual.tolerance) refuse_unless_iterative("tolerance");
    if (options_.max_iterations != usual.max_iterations) refuse_unless_iterative("max_iterations");
  }

  Link& link() { return run_.cascade; }
  /// The last result. It has every figure that any problem can have.
  const ActiveDesign& design() const { return design_; }
  void set_seed(std::uint64_t seed) { run_.rules.seed = seed; }
  void set_num_starts(Index count) { run_.rules.num_starts = count; }
  void set_weights(const RealVectorView& weights) { receivers_.mean.set_weights(weights); }

  /// With one noise for all receivers, or one for each.
  void set_levels(double power, double noise) {
    check_positive("noise", noise);
    set_levels(power, noises_.setConstant(noise));
  }
  void set_levels(double power, const RealVectorView& noises) {
    run_.cascade.set_power(power, receivers_.set_noises(noises));
  }

  /// `initial` may be null, and so may the `precoders` that come with it.
  const ActiveDesign& solve(const VectorView* initial = nullptr,
                            const Precoders* precoders = nullptr) {
    if (initial) refuse_unless_iterative("initial");
    if (precoders && run_.utility.variables().cols > 0) check_precoders(*precoders);
    if (!climb_->uses_surface()) {
      set_zero(run_.theta);
      return solve_held();
    }
    serve_at_any_setting();
    const Found& found = search_(initial, precoders);
    design_.iterations = found.outcome.iterations;
    design_.warm_up = found.warm_up;
    design_.status = found.outcome.status;
    design_.history = found.history;
    design_.state_indices = found.state_indices;
    if (!climb_->iterates()) forget_iterations();
    copy(found.theta, run_.theta);
    if (Rounds* rounds = climb_->rounds()) rounds->drop_idle_streams(Moving::kBoth);
    if (found.as_given) return finish(&at_full_power(*precoders), true);
    // Fitting has moved theta from where a climb's own precoders suit it.
    return finish(options_.surface.restricted() ? nullptr : climb_->own_precoders());
  }

  /// The same with the surface held at theta.
  const ActiveDesign& evaluate(const VectorView& theta) {
    hold(theta);
    return solve_held();
  }

  /// Scores given precoders, in the order of a design's. The levels must have their power.
  const ActiveDesign& evaluate(const VectorView& theta, const Precoders& precoders) {
    hold(theta);
    begin_held();
    return finish(&precoders);
  }

 private:
  void refuse_unless_iterative(const char* argument) const {
    if (!climb_->iterates())
      refuse("method '", options_.method, "' does not iterate, so takes no ", argument);
  }

  void check_precoders(const Precoders& given) const {
    if (given.size() != design_.precoders.size())
      refuse("initial has ", given.size(),
             " precoders, expected one for each user and subcarrier: ", design_.precoders.size());
    for (const Matrix& precoder : given) {
      check_shape("a precoder of initial", precoder, receivers_.sizes.num_tx,
                  receivers_.sizes.num_streams);
      if (!(precoder.squaredNorm() <= 1e300))
        refuse("a precoder of initial holds NaN, infinity or more than 1e150");
    }
  }

  const Precoders& at_full_power(const Precoders& given) {
    design_.precoders = given;
    scorer_.scale_to_full_power(design_.precoders);
    return design_.precoders;
  }

  void hold(const VectorView& theta) {
    check_phases("theta", theta, run_.cascade.num_elements());
    problem_.surface->check(theta);
    assign(run_.theta, theta.transpose());
  }

  void serve(Split theta) {
    if (receivers_.sharing != Sharing::kNone)
      scorer_.serve(run_.cascade.set_theta(theta), design_.reached);
  }

  /// At a theta where a receiver's channel is zero only if it is at every setting.
  void serve_at_any_setting() {
    const Split theta = run_.c;
    copy(climb_->starts().fixed(), theta);
    const Matrix& states = options_.surface.states;
    for (Index n = 0; states.rows() > 1 && n < states.rows(); ++n)
      if (states.row(n).isZero(0)) theta.set(0, n, 0);
    serve(theta);
  }

  void forget_iterations() {
    design_.iterations = design_.warm_up = 0;
    design_.history.assign(options_.record_history ? 1 : 0, 0);
  }

  void begin_held() {
    problem_.surface->may_be_off() ? serve_at_any_setting() : serve(run_.theta);
    forget_iterations();
    design_.status = Status::kConverged;
    design_.state_indices.clear();
  }

  const ActiveDesign& solve_held() {
    begin_held();
    if (run_.utility.variables().cols > 0)
      design_.status = climb_->score_from_starts(run_.rules.num_starts).status;
    if (Rounds* rounds = climb_->rounds()) rounds->drop_idle_streams(Moving::kVariables);
    return finish(nullptr);
  }

  /// Writes the design at run.theta, with these precoders or else with the utility's.
  /// `dual` says that the variables belong to the precoders.
  const ActiveDesign& finish(const Precoders* precoders, bool dual = false) {
    const Split theta = run_.theta;
    const Channels& h = run_.cascade.set_theta(theta);
    if (precoders) {
      design_.precoders = *precoders;
      scorer_.score(h, design_);
      scorer_.differentiate(h, design_, run_.derivatives);
    } else {
      run_.derivatives.moving = Moving::kSurface;
      run_.utility.write(h, design_, run_.derivatives);
    }
    // Even rates hide how much each user's counts, which the sharpest mean's optimum shows.
    if (const Stage last = run_.utility.last_stage();
        last > 0 && run_.utility.variables().cols > 0 && (dual || !precoders)) {
      climb_->ascent().variables(last);
      run_.differentiate(last);
    }
    design_.theta = as_matrix(theta).transpose();
    design_.channel_power = h.mean_power();
    design_.stationarity = measure_stationarity(h);
    for (const auto& limit : run_.limits) limit->write(h, receivers_.beams(), design_);
    // Writing the precoders is part of the last iteration.
    if (!design_.history.empty() && climb_->records_objective())
      design_.history.back() =
          options_.objective == Objective::kMse ? design_.nmse : design_.utility;
    return design_;
  }

  /// What is left of the run's derivative by theta once the surface and the limits have taken their
  /// part, as a share of the derivative through the channels.
  double measure_stationarity(const Channels& h) {
    const Split c = run_.c;
    run_.cascade.pull_back(run_.derivatives.by_channels, c);
    const double whole = squared_norm(c);
    add_scaled(run_.derivatives.by_theta, 1, c);
    if (Rounds* rounds = climb_->rounds()) rounds->subtract_prices(h, receivers_.beams(), c);
    return stationarity(search_.free_variables(), h.theta(), c, whole);
  }

  Problem problem_;
  const Options& options_;
  Receivers& receivers_;
  Scorer& scorer_;
  Run run_;
  std::unique_ptr<Climb> climb_;
  Search search_;
  ActiveDesign design_;
  RealVector noises_;
};

}  // namespace rispp::detail
