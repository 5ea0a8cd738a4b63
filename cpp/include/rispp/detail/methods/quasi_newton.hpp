// The default method: L-BFGS on the phases, with the transceiver solved exactly.
#pragma once

#include "rispp/detail/method.hpp"
#include "rispp/detail/phase_ascent.hpp"

namespace rispp::detail {

class QuasiNewton final : public Method {
 public:
  QuasiNewton(const Dimensions& sizes, const Options& options)
      : Method(sizes, options), trial_(1, sizes.num_elements), lbfgs_(sizes.num_elements) {}

 private:
  void start(Index index, Index num_streams) override {
    Method::start(index, num_streams);
    if (num_streams == 1) return;
    objective_.select(Criterion::kEqualPower, num_streams);
    PhaseAscent problem{objective_, theta_, trial_, c_};
    lbfgs_.maximize(problem, kEqualPowerRule, [this](double) { trace_.poll(); });
  }

  Outcome climb() override {
    PhaseAscent problem{objective_, theta_, trial_, c_};
    const Outcome outcome = lbfgs_.maximize(problem, stop_rule(),
                                            [this](double value) { trace_.record(figure(value)); });
    project_to_circle(theta_);
    return outcome;
  }

  SplitMatrix trial_;
  Lbfgs lbfgs_;
};

}  // namespace rispp::detail
