// The default method for several users: L-BFGS on the phases and the uplink precoders together.
//
// Local optima differ in who is served, since a user without power has no gradient. So a start
// tries a few candidates briefly, and goes on from the best.
#pragma once

#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/search/coarse_start.hpp"
#include "rispp/detail/utility/cell.hpp"

namespace rispp::detail {

class CellClimb : public QuasiNewton {
 public:
  CellClimb(Run& run, SurfaceModel& surface, Cell& cell)
      : QuasiNewton(run, surface),
        cell_(cell),
        sampler_(run.cascade),
        promise_(cell_.sizes().num_users),
        shares_(cell_.sizes().all_streams()) {}

  void start(Index index, Split) override {
    start_coarsely(run_, ascent_, sampler_.fewest(kCoherence), [&] { try_candidates(index); });
  }

 private:
  static constexpr StopRule kSteer{1e-4, 5}, kScreen{1e-4, 10};
  /// The coarsest band settles who is served where, so it must be fine.
  static constexpr double kCoherence = 0.97;

  void try_candidates(Index index) {
    screened_.value = -HUGE_VAL;
    index == 0 ? favour_all() : favour_some(index);
    screen_start();
    if (index == 0 && contested())
      for_promising_users(promise_, [&](Index k) { favour(k), screen_start(); });
    if (!cell_.mean().fair()) thin_out();
    screened_.write(run_);
  }

  void align_with_derivative() {
    run_.differentiate(kWarmUp);
    starts_.align();
    run_.cascade.set_theta(run_.theta);
  }

  /// Strengthens every stream, with the precoders held so that none is dropped yet.
  void favour_all() {
    const Channels& h = starts_.probe(0);
    cell_.begin(h);
    align_with_derivative();
    cell_.begin(h);
    ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer, Moving::kSurface);
    for (Index k = 0; k < promise_.size(); ++k) promise_[k] = cell_.receivers().promise(h, k);
  }

  /// Near to the phases that this user would get alone.
  void favour(Index user) {
    const Channels& h = starts_.probe(0);
    for (int round = 0; round < 3; ++round) {
      cell_.begin(h);
      for (Index k = 0; k < promise_.size(); ++k) cell_.precoders().scale_user(k, k == user);
      align_with_derivative();
    }
  }

  /// From random phases and random shares of the power.
  void favour_some(Index index) {
    const Channels& h = starts_.probe(index);
    Random random = run_.random_for(-index);
    cell_.begin(h);
    for (Index k = 0; k < promise_.size(); ++k)
      cell_.precoders().scale_user(k, std::norm(random.gaussian()));
    align_with_derivative();
    ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer, Moving::kSurface);
  }

  /// Whether some streams go short, so that favouring others may end elsewhere.
  bool contested() {
    const auto shares = cell_.uplink().shares().leftCols(cell_.sizes().num_subcarriers);
    return !cell_.mean().fair() && shares.mean() < 0.8;
  }

  /// A few iterations from run.theta. The best result is kept.
  void screen_start() {
    const Channels& h = run_.cascade.set_theta(run_.theta);
    cell_.begin(h);
    if (cell_.crowded()) {
      // Steering would hide users on some subcarriers before each has been given its share.
      const bool shares_band = cell_.mean().fair() && h.count() > 1;
      if (!shares_band) ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer);
      // Weak users who must all be served do better to find their streams by the climb.
      if (!cell_.mean().fair() || cell_.warms_up())
        cell_.try_second_start(run_.cascade.set_theta(run_.theta));
    }
    screen(kScreen);
  }

  /// The phases make room for each stream that is on, so a climb keeps streams that cost the
  /// others more than they carry. This drops one at a time, for as long as that gains.
  void thin_out() {
    const StopRule rough{1e-4, std::min<Index>(run_.rules.stop.max_iterations, 40)};
    if (cell_.sizes().num_subcarriers > 1 || costliest_stream() < 0) return;
    screen(rough);
    for (Index i; (i = costliest_stream()) >= 0;) {
      cell_.precoders().scale(0, i, 0);
      if (!screen(rough)) return;
    }
  }

  /// Returns to the best point. Gives the stream whose end would lose least there, or -1 if the
  /// others would not make up for half of any.
  Index costliest_stream() {
    screened_.write(run_);
    const double value = run_.value(run_.theta, 0);
    shares_ = cell_.uplink().shares().col(0);
    Index found = -1;
    double least = HUGE_VAL;
    for (Index i = 0; i < shares_.size(); ++i) {
      if (shares_[i] < 0.1) continue;
      const double own =
          -cell_.mean().weight(i / cell_.sizes().num_streams) * std::log1p(-shares_[i]);
      cell_.precoders().scale(0, i, 0);
      const double loss = value - run_.value(0);
      copy(screened_.variables, cell_.variables());
      run_.trace.poll();
      if (loss < own / 2 && loss < least) least = loss, found = i;
    }
    return found;
  }

  Cell& cell_;
  BandSampler sampler_;
  RealVector promise_, shares_;
};

}  // namespace rispp::detail
