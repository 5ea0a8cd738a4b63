// The default method for several users: L-BFGS on the phases and the uplink precoders together.
//
// Local optima differ in who is served, since a user without power has no gradient. So a start
// tries a few candidates briefly, goes on from the best, and exchanges its streams.
#pragma once

#include "rispp/detail/cascade/first_hop.hpp"
#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/search/coarse_start.hpp"
#include "rispp/detail/utility/cell_ensemble.hpp"

namespace rispp::detail {

class CellClimb : public QuasiNewton {
 public:
  /// For a cell that stands in for another, `*narrow` replaces the test of the first hop.
  CellClimb(Run& run, SurfaceModel& surface, Cell& cell, const bool* narrow = nullptr)
      : QuasiNewton(run, surface),
        cell_(cell),
        sizes_(cell.sizes()),
        narrow_(narrow),
        sampler_(run.cascade),
        first_hop_(run.cascade),
        promise_(sizes_.num_users) {}
  /// Each start then favours the same users in all cells.
  CellClimb(Run& run, SurfaceModel& surface, CellEnsemble& cells)
      : CellClimb(run, surface, cells.cell()) {
    ensemble_ = &cells;
  }

  void start(Index index, Split) override {
    if (ensemble_) return try_candidates(index);
    start_coarsely(run_, ascent_, sampler_.fewest(kCoherence), [&] { try_candidates(index); });
  }

  double reconsider(double value) override {
    return cell_.crowded() || is_narrow() ? variables_.improve(run_.theta, {value}).value : value;
  }

 private:
  static constexpr StopRule kSteer{1e-4, 5}, kScreen{1e-4, 10};
  /// The coarsest band settles who is served where, so it must be fine.
  static constexpr double kCoherence = 0.97;

  bool fair() const { return cell_.mean().fair(); }

  /// Calls visit(channels) for the one cell, or while `cell_` is each of an ensemble's.
  template <class Visit>
  void for_cells(const Channels& h, Visit&& visit) {
    if (!ensemble_) return visit(h);
    ensemble_->for_cells(h, [&](Index, const Channels& own) { visit(own); });
  }

  bool is_narrow() { return sizes_.num_users > 1 && (narrow_ ? *narrow_ : first_hop_.is_narrow()); }

  void try_candidates(Index index) {
    screened_.value = -HUGE_VAL;
    index == 0 ? favour_all() : favour_some(index);
    screen_start();
    const bool narrow = is_narrow();
    if (index == 0 && narrow)
      race();
    else if (index == 0 && contested())
      for_promising_users(promise_, [&](Index k) { favour(k), screen_start(); });
    screened_.write(run_);
    if (!fair() || (cell_.crowded() && sizes_.num_subcarriers > 1)) exchange_streams(narrow);
    ascent_.approach(run_.theta);
  }

  void align_with_derivative() {
    run_.differentiate(kWarmUp);
    starts_.align();
    starts_.channels();
  }

  /// Strengthens every stream, with the precoders held so that none is dropped yet.
  void favour_all() {
    const Channels& h = starts_.probe(0);
    run_.utility.begin(h);
    align_with_derivative();
    run_.utility.begin(h);
    ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer, Moving::kSurface);
    promise_.setZero();
    for_cells(h, [&](const Channels& own) {
      for (Index k = 0; k < promise_.size(); ++k) promise_[k] += cell_.receivers().promise(own, k);
    });
  }

  /// Near to the phases that this user would get alone.
  void favour(Index user) {
    const Channels& h = starts_.probe(0);
    for (int round = 0; round < 3; ++round) {
      for_cells(h, [&](const Channels& own) {
        cell_.begin(own);
        for (Index k = 0; k < promise_.size(); ++k) cell_.precoders().scale_user(k, k == user);
      });
      align_with_derivative();
    }
  }

  /// From random phases and random shares of the power.
  void favour_some(Index index) {
    for_cells(starts_.probe(index), [&](const Channels& own) {
      Random random = run_.random_for(-index);
      cell_.begin(own);
      for (Index k = 0; k < promise_.size(); ++k)
        cell_.precoders().scale_user(k, std::norm(random.gaussian()));
    });
    align_with_derivative();
    ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer, Moving::kSurface);
  }

  /// Whether some streams go short, so that favouring others may end elsewhere. In an
  /// ensemble some nearly always do.
  bool contested() const {
    if (fair()) return false;
    return ensemble_ || cell_.uplink().shares().leftCols(sizes_.num_subcarriers).mean() < 0.8;
  }

  /// A few iterations from run.theta. The best result is kept.
  void screen_start() {
    run_.utility.begin(starts_.channels());
    if (cell_.crowded()) {
      // Steering would hide users on some subcarriers before each has been given its share.
      const bool shares_band = fair() && sizes_.num_subcarriers > 1;
      if (!shares_band) ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer);
      // Weak users who must all be served do better to find their streams by the climb.
      if (!fair() || run_.utility.warms_up())
        for_cells(starts_.channels(), [&](const Channels& own) { cell_.starts().greedily(own); });
    }
    screen(kScreen);
  }

  /// Behind a narrow first hop, each user who could have the surface's one stream has optima of its
  /// own. Where all must share that stream, no user's phases are a better guess than random ones.
  void race() {
    // The fair means take longer to show their order where they are sharp or choose streams too.
    const bool slow = fair() && (sizes_.num_streams > 1 || cell_.last_stage() > 0);
    if (slow) screened_.write(run_), screen(kScreen);
    const StopRule rule{kScreen.tolerance, (slow ? 2 : 1) * kScreen.max_iterations};
    if (!fair() || sizes_.num_streams > 1)
      return for_promising_users(promise_, [&](Index k) { give_surface_to(k), screen(rule); });
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
      Random random(seed);
      starts_.at_random(random);
      run_.utility.begin(starts_.channels());
      ascent_.coarse_ascent(run_.theta, kWarmUp, kSteer, Moving::kSurface);
      screen(rule);
    }
  }

  /// Every user's leading stream points at the surface, which hides its direct paths. A fair
  /// objective would keep them all on, so this user starts on that stream, and the rest on others.
  void give_surface_to(Index user) {
    favour(user);
    for_cells(starts_.channels(), [&](const Channels& own) {
      cell_.begin(own);
      const UserPrecoders b = cell_.precoders();
      for (Index k = 0; fair() && k < sizes_.num_users; ++k)
        b.for_streams_of(k, [&](Index s, Index i) {
          if ((k == user) != (i == k * sizes_.num_streams)) b.scale(s, i, 0.05);
        });
    });
  }

  /// The phases make room for each stream that is on, so they must follow a move to show its gain.
  void exchange_streams(bool narrow) {
    const bool worth_it = narrow || run_.utility.find_moves(starts_.channels()) > 0;
    screened_.write(run_);
    if (!worth_it) return;
    const StopRule rough{kScreen.tolerance, std::min<Index>(run_.rules.stop.max_iterations, 40)};
    screen(rough);
    screened_.write(run_);
    // In rich scattering a move is seldom worth a climb, and its gain is small and slow to show.
    const bool rich = !narrow && !fair();
    variables_.make_moves(run_.theta, screened_.value, rich ? 1 : 2, ascent_.precision(), [&] {
      return ascent_.coarse_ascent(run_.theta, 0, rich ? rough : kScreen);
    });
  }

  Cell& cell_;
  CellEnsemble* ensemble_ = nullptr;
  const CellSizes& sizes_;
  const bool* narrow_;
  BandSampler sampler_;
  FirstHop first_hop_;
  RealVector promise_;
};

}  // namespace rispp::detail
