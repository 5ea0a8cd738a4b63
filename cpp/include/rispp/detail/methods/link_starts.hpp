// The starts for one user, which the default shares with the other methods that climb the rate.
//
// A stream without power has no gradient, so it never turns on. A start therefore strengthens all
// alike, and takes a few iterations at equal power.
#pragma once

#include "rispp/detail/cascade/coherence.hpp"
#include "rispp/detail/methods/path_starts.hpp"
#include "rispp/detail/search/climb.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

class AlignedClimb : public QuasiNewton {
 public:
  /// The run's utility is `user`, or has that user's value.
  AlignedClimb(Run& run, SurfaceModel& surface, OneUser& user)
      : QuasiNewton(run, surface), user_(user), paths_(run.cascade) {}

  void start(Index index, Split best) override {
    const Index streams = streams_of_start(index, best);
    align_with_modes(index, streams);
    const Stage stage = user_.quick_warm_up(starts_.channels(), streams);
    const double least =
        streams > 1 ? ascent_.coarse_ascent(run_.theta, stage, kWarmUpRule).value : 0;
    if (index == 0 && has_choice_of_paths(least)) try_paths();
  }

  OneUser* one_user() const override { return &user_; }

 protected:
  /// Aligns run.theta with that many leading modes.
  void align_with_modes(Index index, Index streams) {
    user_.alignment(starts_.probe(index), streams, run_.derivatives.by_channels);
    starts_.align();
  }

  static constexpr Index kFewStreams = 3;

  OneUser& user_;

 private:
  static constexpr StopRule kScreen{1e-4, 10};
  static constexpr double kStrongStream = 5.5;  ///< In nats.

  double true_value(Split theta) { return run_.value(theta, 0, ascent_.precision()); }

  /// At the last value, as a mean over the subcarriers.
  Index streams_on() const {
    const Index count = run_.cascade.channels().count();
    return (user_.num_active() + count / 2) / count;
  }

  /// How many streams start number `index` strengthens. The first takes all. The others take as
  /// many as the best design so far uses, then one fewer, then one more.
  Index streams_of_start(Index index, Split best) {
    if (index == 0) return user_.num_streams();
    constexpr Index kChange[] = {1, 0, -1};
    true_value(best);
    return std::clamp<Index>(streams_on() + kChange[index % 3], 1, user_.num_streams());
  }

  /// Whether it matters which paths the streams take. It hardly does where they are many or
  /// strong, and independent subcarriers share no paths. The rate is at `least` that.
  bool has_choice_of_paths(double least) {
    const Cascade& link = run_.cascade;
    if (least >= kFewStreams * kStrongStream * link.channels().count()) return false;
    if (link.rows() == 1 && link.cols() == 1) return false;
    if (link.num_subcarriers() > 1 && coherence(link, 1) < 0.5) return false;
    const double value = true_value(run_.theta);
    return streams_on() <= kFewStreams && value < kStrongStream * user_.num_active();
  }

  /// Gives run.theta and each pairing of paths a few iterations, and goes on from the best.
  void try_paths() {
    screened_.value = -HUGE_VAL;
    screen(kScreen);
    paths_.find(run_.cascade, surface_);
    for (int pairing = 0; pairing < PathStarts::kCount; ++pairing) {
      paths_.align(run_, starts_, pairing);
      screen(kScreen);
    }
    screened_.write(run_);
  }

  PathStarts paths_;
};

}  // namespace rispp::detail
