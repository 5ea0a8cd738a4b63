// Zhang and Zhang (2020): water-filling alternates with a sweep that gives each element in turn
// its best phase.
#pragma once

#include "rispp/detail/methods/link_starts.hpp"
#include "rispp/detail/search/element_sweep.hpp"

namespace rispp::detail {

class Elementwise : public AlignedClimb {
 public:
  Elementwise(Run& run, SurfaceModel& surface, OneUser& user)
      : AlignedClimb(run, surface, user),
        sweep_(run.cascade, user),
        amplitudes_(1, run.cascade.num_elements()) {
    assign(amplitudes_, Matrix::Ones(1, run.cascade.num_elements()));
    surface.attenuate(amplitudes_);
  }

  Outcome climb() override {
    double value = sweep_.restart(run_.theta);
    const auto step = [&] {
      const Split theta = run_.theta, before = run_.c;
      copy(theta, before);
      for (Index n = 0; n < theta.cols; ++n) {
        sweep_.examine(n);
        const Complex pull = sweep_.pull(theta(0, n));
        if (pull == 0.0) continue;
        const Complex best = Split(amplitudes_).re(0)[n] * std::conj(unit(pull));
        sweep_.apply(best - theta(0, n));
        theta.set(0, n, best);
        if (n % 1024 == 1023) run_.trace.poll();
      }
      const double after = sweep_.restart(theta);
      if (after >= value) return value = after;
      copy(before, theta);  // Only rounding can lower it.
      return value;
    };
    return run_.trace.iterate(value, run_.rules.stop, step, [&](double x) { return figure(x); });
  }

 private:
  ElementSweep sweep_;
  SplitMatrix amplitudes_;
};

}  // namespace rispp::detail
