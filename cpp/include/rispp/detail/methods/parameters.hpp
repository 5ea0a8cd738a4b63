// Every option of a solve, by name. The Python bindings and MATLAB's name-value pairs read this
// list.
#pragma once

#include <limits>

#include "rispp/detail/search/problem.hpp"

namespace rispp::detail {

/// Whose parameter it is: the call's, a passive surface's, or an active surface's.
enum class Owner { kCall, kSurface, kActive };

struct Parameter {
  const char* name;
  Owner owner;
  /// The range of a number or of an array's entries, and the words for it.
  double least = 0, most = 1;
  const char* expected = "";
  /// Another parameter, without which this one would do nothing.
  const char* needs = nullptr;
};

/// The options as a front end names them.
struct Parameters {
  Options options;
  ActiveSurface active{std::numeric_limits<double>::quiet_NaN()};
  std::string objective = "rate";
  Index bits = 0;

  /// Calls visit(parameter, field) for each.
  template <class Visit>
  void for_each(Visit&& visit) {
    constexpr double kAny = std::numeric_limits<double>::max(), kCount = 2147483647;
    constexpr auto kCall = Owner::kCall, kSurface = Owner::kSurface, kActive = Owner::kActive;
    const char* level = "a linear value of at least 0";
    Surface& surface = options.surface;
    using P = Parameter;
    visit(P{"method", kCall}, options.method);
    visit(P{"objective", kCall}, objective);
    visit(P{"num_streams", kCall, 1, kCount}, options.num_streams);
    visit(P{"num_starts", kCall, 1, kCount}, options.num_starts);
    visit(P{"tolerance", kCall, 0, kAny, "at least 0"}, options.tolerance);
    visit(P{"max_iterations", kCall, 0, kCount}, options.max_iterations);
    visit(P{"record_history", kCall}, options.record_history);

    visit(P{"amplitude", kSurface, 0, 1, "0 to 1; a loss of x dB is 10^(-x/20)"},
          surface.amplitude);
    visit(P{"bits", kSurface, 1, 16}, bits);
    visit(P{"states", kSurface}, surface.states);
    visit(P{"groups", kSurface, -kAny, kAny, "a label"}, surface.groups);
    visit(P{"refine", kSurface}, surface.refine);
    visit(P{"min_amplitude", kSurface, 0, 1, "0 to 1"}, surface.min_amplitude);
    visit(P{"steepness", kSurface, 0, kAny, "at least 0", "min_amplitude"}, surface.steepness);
    visit(P{"phase_offset", kSurface, -kAny, kAny, "radians", "min_amplitude"},
          surface.phase_offset);

    visit(P{"surface_power", kActive, 0, kAny, level, "surface_noise"}, active.power);
    visit(P{"surface_noise", kActive, 0, kAny, level, "surface_power"}, active.noise);
    visit(P{"max_gain", kActive, 0, HUGE_VAL, level, "surface_power"}, active.max_gain);
  }

  /// For links of these sizes. One amplitude holds for all elements.
  Request request(const Dimensions& sizes, Sharing sharing, Index num_receivers,
                  Index num_cells) const {
    Request request{sizes, sharing, num_receivers, options, {}, num_cells};
    Options& given = request.options;
    given.num_streams = options.streams_for(sizes);
    if (objective == "mse") given.objective = Objective::kMse;
    if (objective == "proportional") given.fairness = Fairness::kProportional;
    if (objective == "max-min") given.fairness = Fairness::kMaxMin;
    if (bits > 0) given.surface.states = Surface::uniform_states(static_cast<int>(bits));
    if (options.surface.amplitude.size() == 1)
      given.surface.amplitude.setConstant(sizes.num_elements, options.surface.amplitude[0]);
    if (!std::isnan(active.power)) request.active = active;
    return request;
  }
};

}  // namespace rispp::detail
