// What a solver is asked to do.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "rispp/detail/kernels/checks.hpp"
#include "rispp/surface.hpp"

namespace rispp {

struct Options {
  Objective objective = Objective::kRate;
  /// 0 means min(num_rx, num_tx).
  Index num_streams = 0;
  Surface surface;
  /// The best of this many starts is kept. A given initial theta is the first of them. With the
  /// surface held or left out, they are starts of the precoders.
  Index num_starts = 1;
  /// Draws the starts after the first.
  std::uint64_t seed = 0;
  /// A run ends once an iteration gains at most this fraction of the objective.
  double tolerance = 1e-7;
  /// For each start.
  Index max_iterations = 2000;
  /// Fills `Design::history`, which allocates as it grows.
  bool record_history = false;
  /// Called in every iteration. It may throw to abandon the solve; the solver stays usable.
  std::function<void()> poll;
  /// For several users. With one, all three give the same design.
  Fairness fairness = Fairness::kSumRate;
  /// "lbfgs" or the name of a baseline, as in Python. docs/support.md lists those of each solver.
  std::string method = "lbfgs";

  /// The streams of a link of these sizes, or of each such user.
  Index streams_for(const Dimensions& sizes) const {
    return num_streams > 0 ? num_streams : std::min(sizes.num_rx, sizes.num_tx);
  }

  /// Throws std::invalid_argument unless these options suit a link of the given sizes.
  void validate(const Dimensions& sizes) const {
    const Index most = std::min(sizes.num_rx, sizes.num_tx);
    if (num_streams < 0 || num_streams > most)
      detail::refuse("num_streams is ", num_streams, ", expected 1 to ", most, ", or 0 for all");
    detail::check_at_least("num_starts", num_starts, 1);
    detail::check_at_least("max_iterations", max_iterations, 0);
    detail::check_not_negative("tolerance", tolerance);
    surface.validate(sizes.num_elements);
  }
};

}  // namespace rispp
