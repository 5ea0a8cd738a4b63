// The methods by name, for each kind of problem. A program compiles only the tables that it uses.
#pragma once

#include "rispp/detail/methods/active_default.hpp"
#include "rispp/detail/methods/cell_by_cell.hpp"
#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/detail/methods/ensemble_default.hpp"
#include "rispp/detail/methods/link_default.hpp"
#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/detail/methods/zero_forcing_climb.hpp"

namespace rispp::detail {

struct NamedMethod {
  const char* name;
  std::unique_ptr<Method> (*make)(Problem);
};

/// One link alone has better starts than an ensemble has.
inline std::unique_ptr<Method> ensemble_default(Problem problem) {
  OneUser& first = add_utility<Ensemble>(problem).link(0);
  if (problem.request.num_receivers == 1) return method_with<LinkClimb>(problem, first);
  return method_with<EnsembleClimb>(problem, *problem.receivers);
}

/// A cell's climb, for an ensemble of cells. One cell alone may begin on a part of its band.
template <class AnyClimb>
std::unique_ptr<Method> cell_ensemble_method(Problem problem) {
  if (problem.request.num_cells == 1) return method_of<Cell, AnyClimb>(std::move(problem));
  CellEnsemble& cells = add_utility<CellEnsemble>(problem, problem.request.num_cells);
  if constexpr (std::is_constructible_v<AnyClimb, Run&, SurfaceModel&, CellEnsemble&>)
    return method_with<CellByCell<AnyClimb>>(problem, cells, cells);
  else
    return method_with<CellByCell<AnyClimb>>(problem, cells);
}

/// For an `active_problem`.
template <class AnyClimb, Gains::Freedom freedom = Gains::kEach>
std::unique_ptr<Method> active_method(Problem problem) {
  const Amplifiers& amplifiers = static_cast<AmplifiedCascade&>(*problem.cascade).amplifiers();
  if (freedom != Gains::kEach) problem.surface = std::make_unique<Gains>(amplifiers, freedom);
  return method_with<AnyClimb>(problem, add_utility<Downlink>(problem).receivers, amplifiers);
}

inline constexpr NamedMethod kLinkMethods[] = {
    {"lbfgs", method_of<OneUser, LinkClimb>},
    {"random", method_of<OneUser, RandomPhases>},
    {"no-ris", method_of<OneUser, NoSurface<RandomPhases>>},
};
inline constexpr NamedMethod kCellMethods[] = {
    {"lbfgs", method_of<Cell, CellClimb>},
    {"random", method_of<Cell, RandomPhases>},
    {"no-ris", method_of<Cell, NoSurface<RandomPhases>>},
    {"zero-forcing", method_of<ZeroForcing, ZeroForcingClimb>},
};
inline constexpr NamedMethod kEnsembleMethods[] = {
    {"lbfgs", ensemble_default},
    {"random", method_of<Ensemble, RandomPhases>},
    {"no-ris", method_of<Ensemble, NoSurface<RandomPhases>>},
};
inline constexpr NamedMethod kCellEnsembleMethods[] = {
    {"lbfgs", cell_ensemble_method<CellClimb>},
    {"random", cell_ensemble_method<RandomPhases>},
    {"no-ris", cell_ensemble_method<NoSurface<RandomPhases>>},
};
inline constexpr NamedMethod kActiveMethods[] = {
    {"lbfgs", active_method<ActiveClimb>},
    {"random", active_method<ActiveRandom, Gains::kCommon>},
    {"no-ris", active_method<NoSurface<ActiveRandom>>},
};

/// The one in this table that the request names.
template <std::size_t kCount>
std::unique_ptr<Method> make_method(Problem problem, const NamedMethod (&table)[kCount]) {
  const std::string& name = problem.request.options.method;
  for (const NamedMethod& method : table)
    if (name == method.name) return method.make(std::move(problem));
  std::string names;
  for (const NamedMethod& method : table)
    names += std::string(names.empty() ? "'" : ", '") + method.name + "'";
  refuse("method is '", name, "', but this kind of problem supports ", names);
}

inline std::unique_ptr<Method> make_method(Problem problem) {
  if (problem.request.active) return make_method(std::move(problem), kActiveMethods);
  const Sharing sharing = problem.request.sharing;
  if (sharing == Sharing::kCell) return make_method(std::move(problem), kCellMethods);
  if (sharing == Sharing::kEnsemble) return make_method(std::move(problem), kEnsembleMethods);
  if (sharing == Sharing::kCellEnsemble)
    return make_method(std::move(problem), kCellEnsembleMethods);
  return make_method(std::move(problem), kLinkMethods);
}

}  // namespace rispp::detail
