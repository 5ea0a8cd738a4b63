// A climb takes one start to a local optimum. This has the default one.
#pragma once

#include <tuple>

#include "rispp/detail/search/rounds.hpp"
#include "rispp/detail/search/starts.hpp"
#include "rispp/detail/search/variable_search.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// A setting, and the run that led to it.
struct Found {
  SplitMatrix theta, variables;
  Outcome outcome;
  std::vector<double> history;
  std::vector<Index> state_indices;
  Index warm_up = 0;
  /// Whether its precoders are the caller's, at the full power, and not those of its variables.
  bool as_given = false;
};

/// A method's own steps. Each sets run.theta to a setting of `surface`, which has no groups or
/// states: the search fits the result to those.
class Climb {
 public:
  Climb(Run& run, SurfaceModel& surface)
      : run_(run),
        surface_(surface),
        starts_(run, surface),
        ascent_(run, surface),
        variables_(run, ascent_),
        screened_(run) {
    if (!run.limits.empty()) rounds_.emplace(run, surface);
  }
  virtual ~Climb() = default;

  /// `best` is the best setting of the earlier starts.
  virtual void start(Index index, Split best) = 0;
  /// The first start, where the caller gave one. `precoders` may be null.
  virtual void start_at(const VectorView& initial, const Precoders* precoders) {
    assign(run_.theta, initial.transpose());
    surface_.project(run_.theta);
    if (run_.utility.variables().cols == 0) return;
    const Outcome afresh = score_afresh();
    if (!precoders) return;
    screened_.read(run_);
    run_.utility.begin_from(run_.cascade.set_theta(run_.theta), *precoders);
    better(rescore(), afresh);
  }
  /// After each climb: sets a further start that depends on what was found, or returns false.
  virtual bool start_again(Index /*index*/, const Found& /*best*/) { return false; }
  /// Improves run.theta, and records its way.
  virtual Outcome climb() = 0;

  /// What the method maximises, at any run.theta: with the utility's variables solved afresh, or
  /// from where a climb has left them.
  virtual Outcome score_afresh() {
    if (!rounds_) return variables_.solve(run_.theta);
    run_.utility.begin(run_.cascade.set_theta(run_.theta));
    return rescore();
  }
  virtual Outcome rescore() {
    const Trace::Paused paused(run_.trace);
    return rounds_ ? rounds_->climb(Moving::kVariables) : ascent_.settle(run_.theta);
  }
  /// The best of `score_afresh` and of searches from random variables, so many in all.
  virtual Outcome score_from_starts(Index count) {
    Outcome best = score_afresh();
    for (Index index = 1; index < count; ++index) {
      screened_.read(run_);
      Random random = run_.random_for(index);
      run_.utility.begin_at_random(run_.cascade.set_theta(run_.theta), random);
      const Outcome settled = Climb::rescore();
      best = better(rounds_ ? settled : variables_.improve(run_.theta, settled), best);
    }
    return best;
  }
  /// Looks for other variables than those with which a climb has reached this value at run.theta.
  /// Returns the value of those that it leaves.
  virtual double reconsider(double value) { return value; }
  /// That value as the history shows it.
  virtual double figure(double value) const { return run_.figure(value); }
  /// Whether the history ends with the finished design's objective, or with the climb's own figure.
  virtual bool records_objective() const { return true; }
  /// Called when the last climb is the best so far.
  virtual void keep() {}
  /// The precoders of the climb that was kept, if they are to replace the utility's.
  virtual const Precoders* own_precoders() const { return nullptr; }
  /// False for a baseline that draws its setting, and for one that leaves the surface out.
  virtual bool iterates() const { return true; }
  virtual bool uses_surface() const { return true; }
  /// The one user whose rate or MSE the utility is, if it is. That speeds up a search of states.
  virtual OneUser* one_user() const { return nullptr; }

  /// At run.theta, with the utility's variables as they are.
  double stationarity() {
    run_.cascade.set_theta(run_.theta);
    run_.differentiate(run_.utility.last_stage());
    return detail::stationarity(surface_, run_.theta, run_.gradient());
  }

  const Starts& starts() const { return starts_; }
  Ascent& ascent() { return ascent_; }
  /// Null without limits.
  Rounds* rounds() { return rounds_ ? &*rounds_ : nullptr; }

 protected:
  /// Climbs a little from the run's point, which becomes `screened_` if it then beats that.
  void screen(StopRule rule) { keep_screened(ascent_.coarse_ascent(run_.theta, 0, rule).value); }
  void keep_screened(double value) {
    if (!(value > screened_.value)) return;
    screened_.read(run_);
    screened_.value = value;
  }

  /// Returns to `screened_`, which had the `earlier` outcome, unless the `latest` beats that.
  Outcome better(const Outcome& latest, const Outcome& earlier) {
    if (latest.value > earlier.value) return latest;
    screened_.write(run_);
    return earlier;
  }

  /// A climb that has stopped far from a stationary point has not converged.
  Outcome noting_stall(Outcome outcome) {
    if (outcome.status == Status::kConverged && stationarity() > 0.1)
      outcome.status = Status::kStalled;
    return outcome;
  }

  /// A narrowband link's tx_to_ris, ris_to_rx and direct, for a method that knows only unit
  /// phasors. The fixed loss is part of ris_to_rx. This allocates.
  std::tuple<Matrix, Matrix, Matrix> plain_hops() const {
    const Link& link = run_.cascade;
    const SplitMatrix outgoing(link.rows(), link.num_elements());
    copy(link.outgoing(0), outgoing);
    surface_.attenuate(outgoing);
    return {to_matrix(link.incoming(0)).transpose(), to_matrix(outgoing),
            to_matrix(link.direct(0))};
  }
  /// Between run.theta and such phasors.
  Vector phasors() const { return to_vector(run_.theta).unaryExpr(&unit); }
  Split set_phasors(const VectorView& phasors) {
    assign(run_.theta, phasors.transpose());
    surface_.attenuate(run_.theta);
    return run_.theta;
  }

  Run& run_;
  SurfaceModel& surface_;
  Starts starts_;
  Ascent ascent_;
  VariableSearch variables_;
  std::optional<Rounds> rounds_;
  Candidate screened_;
};

/// L-BFGS on the surface and the utility's variables, from phases aligned with its derivative.
class QuasiNewton : public Climb {
 public:
  using Climb::Climb;

  void start(Index index, Split) override {
    run_.utility.begin(starts_.probe(index));
    run_.differentiate(0);
    starts_.align();
    run_.utility.begin(starts_.channels());
    ascent_.warm_up(run_.theta);
  }

  Outcome climb() override { return ascend(Precision::kSingle); }

 protected:
  Outcome ascend(Precision least) {
    if (rounds_) return rounds_->climb(Moving::kBoth);
    return run_.through_stages(run_.theta, [&](Stage stage, StopRule rule) {
      return ascent_.ascend(run_.theta, stage, rule, least);
    });
  }
};

}  // namespace rispp::detail
