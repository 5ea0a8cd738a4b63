// A climb takes one start to a local optimum of an ideal surface. This has the default one.
#pragma once

#include "rispp/detail/search/ascent.hpp"
#include "rispp/detail/search/starts.hpp"

namespace rispp::detail {

/// A climb derives from this, and writes
///
///   void start(Index index, Split best);    sets run.theta; `best` is that of earlier starts
///   Outcome climb();                        improves run.theta, and records its way
///
/// It hides whichever of these defaults it needs to. While it runs, any fixed loss is part of
/// the cascade.
template <class Utility>
class Climb {
 public:
  explicit Climb(Run<Utility>& run) : run_(run), starts_(run.cascade.num_elements()) {}

  /// What the method maximises, at run.theta: just after a climb, and for a theta from elsewhere.
  double rescore() { return run_.value(run_.theta); }
  double score_afresh() { return run_.value(run_.theta); }
  /// That value as the history shows it.
  double figure(double value) const { return run_.figure(value); }
  /// Called when the last climb is the best so far.
  void keep() {}

  const Starts& starts() const { return starts_; }

 protected:
  Run<Utility>& run_;
  Starts starts_;
};

/// L-BFGS on the phases and the utility's variables, from phases aligned with its derivative.
template <class Utility>
class QuasiNewton : public Climb<Utility> {
 public:
  explicit QuasiNewton(Run<Utility>& run)
      : Climb<Utility>(run), ascent_(run, run.cascade.num_elements()) {}

  void start(Index index, Split) {
    const Channels& h = starts_.probe(run_, index);
    run_.utility.begin(h);
    run_.utility.set_stage(0);
    run_.value();
    starts_.align(run_, [&](Index k, Split out) { run_.utility.derivative(h, k, out); });
    run_.utility.begin(run_.cascade.set_theta(run_.theta));
    ascent_.warm_up(FreePhases(), run_.theta);
  }

  Outcome climb() {
    return run_.through_stages(
        run_.theta, [&](StopRule rule) { return ascent_.phases(FreePhases(), run_.theta, rule); });
  }

  double rescore() { return ascent_.settle(run_.theta).value; }
  double score_afresh() { return ascent_.solve(run_.theta).value; }

 protected:
  using Climb<Utility>::run_;
  using Climb<Utility>::starts_;
  Ascent<Utility> ascent_;
};

}  // namespace rispp::detail
