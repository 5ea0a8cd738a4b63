// From a request to its parts, and from those to a method.
#pragma once

#include "rispp/detail/cascade/amplified.hpp"
#include "rispp/detail/limit/radiated_power.hpp"
#include "rispp/detail/limit/transmit_power.hpp"
#include "rispp/detail/search/method.hpp"
#include "rispp/detail/surface/free_phases.hpp"
#include "rispp/detail/surface/gains.hpp"

namespace rispp::detail {

/// A request's cascade and passive surface. Either may be replaced before a method is made.
inline Problem passive_problem(const Request& request) {
  request.validate();
  return {
      request, std::make_unique<LinearCascade>(request.link_sizes()),
      std::make_unique<FreePhases>(request.sizes.num_elements, request.options.surface.amplitude)};
}

inline Problem active_problem(const Request& request) {
  request.validate();
  auto cascade = std::make_unique<AmplifiedCascade>(request.link_sizes(), *request.active);
  const Amplifiers& amplifiers = cascade->amplifiers();
  Problem problem{request, std::move(cascade), std::make_unique<Gains>(amplifiers)};
  problem.limits.push_back(std::make_unique<TransmitPower>());
  problem.limits.push_back(
      std::make_unique<RadiatedPower>(amplifiers, request.cell_sizes().all_streams()));
  return problem;
}

inline Problem problem_for(const Request& request) {
  return request.active ? active_problem(request) : passive_problem(request);
}

/// Gives the problem a utility of that kind, which is made from its receivers and the `arguments`.
template <class AnyUtility, class... Arguments>
AnyUtility& add_utility(Problem& problem, const Arguments&... arguments) {
  const Request& request = problem.request;
  problem.receivers = std::make_unique<Receivers>(request.sharing, request.cell_sizes(),
                                                  request.options, problem.cascade->units());
  problem.utility = std::make_unique<AnyUtility>(*problem.receivers, arguments...);
  auto& utility = static_cast<AnyUtility&>(*problem.utility);
  if constexpr (std::is_base_of_v<Scorer, AnyUtility>) problem.scorer = &utility;
  return utility;
}

/// The `arguments` go to the climb.
template <class AnyClimb, class... Arguments>
std::unique_ptr<Method> method_with(Problem& problem, Arguments&... arguments) {
  return std::make_unique<Method>(std::move(problem), [&](Run& run, SurfaceModel& surface) {
    return std::make_unique<AnyClimb>(run, surface, arguments...);
  });
}

/// The method that maximises this utility by this climb, which gets the utility if it takes it.
template <class AnyUtility, class AnyClimb>
std::unique_ptr<Method> method_of(Problem problem) {
  [[maybe_unused]] AnyUtility& utility = add_utility<AnyUtility>(problem);
  if constexpr (std::is_constructible_v<AnyClimb, Run&, SurfaceModel&, AnyUtility&>)
    return method_with<AnyClimb>(problem, utility);
  else
    return method_with<AnyClimb>(problem);
}

}  // namespace rispp::detail
