// The figures of a design that are one number each, by name, for the front ends.
#pragma once

#include "rispp/detail/search/problem.hpp"

namespace rispp::detail {

struct Figure {
  const char* name;
  double (*of)(const ActiveDesign&);
  bool is_whole = false;
};

/// Those that this request's designs have.
inline std::vector<Figure> figures_of(const Request& request) {
  using D = const ActiveDesign&;
  std::vector<Figure> figures{
      {"rate", [](D design) { return design.rate; }},
      {"nmse", [](D design) { return design.nmse; }},
      {"channel_power", [](D design) { return design.channel_power; }},
      {"stationarity", [](D design) { return design.stationarity; }},
      {"iterations", [](D design) { return static_cast<double>(design.iterations); }, true},
      {"warm_up", [](D design) { return static_cast<double>(design.warm_up); }, true},
      {"status", [](D design) { return static_cast<double>(design.status); }, true},
  };
  if (request.sharing != Sharing::kNone)
    figures.push_back({"utility", [](D design) { return design.utility; }});
  if (request.active)
    figures.push_back({"surface_power", [](D design) { return design.surface_power; }});
  return figures;
}

/// Whether solving it gives `state_indices`. A surface that is left out has no setting.
inline bool sets_states(const Request& request) {
  return request.options.surface.states.size() > 0 && request.options.method != "no-ris";
}

/// Writes the histories one after the other, each padded with its last value to the longest's
/// length. array(length) gives the room for them.
template <class MakeArray>
void write_histories(const std::vector<std::vector<double>>& histories, MakeArray&& array) {
  std::size_t length = 1;
  for (const auto& history : histories) length = std::max(length, history.size());
  double* out = array(static_cast<Index>(length));
  for (const auto& history : histories)
    out = std::fill_n(std::copy(history.begin(), history.end(), out), length - history.size(),
                      history.back());
}

}  // namespace rispp::detail
