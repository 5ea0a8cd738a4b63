// Zhang and Zhang (2020): water-filling alternates with a sweep that gives each element in turn
// its best phase.
#pragma once

#include "rispp/detail/element_sweep.hpp"
#include "rispp/detail/method.hpp"

namespace rispp::detail {

class Elementwise final : public Method {
 public:
  Elementwise(const Dimensions& sizes, const Options& options)
      : Method(sizes, options), sweep_(link(), options_.num_streams) {}

 private:
  Outcome climb() override {
    double value = sweep_.restart(objective_, theta_, design_);
    const auto step = [&] {
      const Split theta = theta_, before = c_;
      copy(theta, before);
      for (Index n = 0; n < theta.cols; ++n) {
        sweep_.examine(n);
        const Complex pull = sweep_.pull(theta(0, n));
        if (pull == 0.0) continue;
        const Complex best = std::conj(unit(pull));
        sweep_.apply(best - theta(0, n));
        theta.set(0, n, best);
        if (n % 1024 == 1023) trace_.poll();
      }
      const double after = sweep_.restart(objective_, theta, design_);
      if (after >= value) return value = after;
      copy(before, theta);  // Only rounding can lower it.
      return value;
    };
    return iterate(value, step);
  }

  ElementSweep sweep_;
};

}  // namespace rispp::detail
