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

/// Aligns run.theta with that many leading modes, and leaves the utility at equal power on them.
inline void align_with_modes(Run<OneUser>& run, const Starts& starts, Index index, Index streams) {
  run.utility.select(Criterion::kEqualPower, streams);
  run.utility.find_modes(starts.probe(run, index), 0);
  starts.align(run, [&](Index k, Split out) { run.utility.alignment(k, out); });
}

class AlignedClimb : public QuasiNewton<OneUser> {
 public:
  explicit AlignedClimb(Run<OneUser>& run)
      : QuasiNewton(run), paths_(run.cascade), kept_(1, run.cascade.num_elements()) {}

  void start(Index index, Split best) {
    const Index streams = streams_of_start(index, best);
    align_with_modes(run_, starts_, index, streams);
    const double least =
        streams > 1 ? ascent_.roughly(FreePhases(), run_.theta, kWarmUpRule).value : 0;
    if (index == 0 && has_choice_of_paths(least)) try_paths();
  }

 private:
  static constexpr StopRule kScreen{1e-4, 5};
  static constexpr Index kFewStreams = 3;
  static constexpr double kStrongStream = 5.5;  ///< In nats.

  double true_value(Split theta) {
    run_.utility.set_stage(0);
    return run_.value(theta, ascent_.precision());
  }

  /// At the last value, as a mean over the subcarriers.
  Index streams_on() const {
    const Index count = run_.cascade.channels().count();
    return (run_.utility.num_active() + count / 2) / count;
  }

  /// How many streams start number `index` strengthens. The first takes all. The others take as
  /// many as the best design so far uses, then one fewer, then one more.
  Index streams_of_start(Index index, Split best) {
    if (index == 0) return run_.utility.num_streams();
    constexpr Index kChange[] = {1, 0, -1};
    true_value(best);
    return std::clamp<Index>(streams_on() + kChange[index % 3], 1, run_.utility.num_streams());
  }

  /// Whether it matters which paths the streams take. It hardly does where they are many or
  /// strong, and independent subcarriers share no paths. The rate is at `least` that.
  bool has_choice_of_paths(double least) {
    const Cascade& link = run_.cascade;
    if (least >= kFewStreams * kStrongStream * link.channels().count()) return false;
    if (link.rows() == 1 && link.cols() == 1) return false;
    if (link.num_subcarriers() > 1 && coherence(link, 1) < 0.5) return false;
    const double value = true_value(run_.theta);
    return streams_on() <= kFewStreams && value < kStrongStream * run_.utility.num_active();
  }

  /// Gives run.theta and each pairing of paths a few iterations, and goes on from the best.
  void try_paths() {
    double best = -HUGE_VAL;
    const auto screen = [&] {
      run_.utility.set_stage(0);
      const double value = ascent_.roughly(FreePhases(), run_.theta, kScreen).value;
      if (value > best) best = value, copy(run_.theta, kept_);
    };
    screen();
    paths_.find(run_.cascade);
    for (int pairing = 0; pairing < PathStarts::kCount; ++pairing) {
      paths_.align(run_, starts_, pairing);
      screen();
    }
    copy(kept_, run_.theta);
  }

  PathStarts paths_;
  SplitMatrix kept_;
};

}  // namespace rispp::detail
