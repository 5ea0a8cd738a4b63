// The published methods that only Python offers, since they allocate and are slow to compile.
#pragma once

#include "rispp/detail/methods/cell_wmmse.hpp"
#include "rispp/detail/methods/channel_power.hpp"
#include "rispp/detail/methods/elementwise.hpp"
#include "rispp/detail/methods/sum_path_gain.hpp"
#include "rispp/detail/methods/table.hpp"

namespace rispp::detail {

/// Each is for one kind of problem, which the caller checks.
inline constexpr NamedMethod kBaselines[] = {
    {"elementwise", method_of<OneUser, Elementwise>},
    {"channel-power", method_of<OneUser, ChannelPower>},
    {"sum-path-gain", method_of<OneUser, SumPathGain>},
    {"wmmse", method_of<Cell, CellWmmse>},
};

inline std::unique_ptr<Method> make_any_method(Problem problem) {
  for (const NamedMethod& method : kBaselines)
    if (problem.request.options.method == method.name) return method.make(std::move(problem));
  return make_method(std::move(problem));
}

}  // namespace rispp::detail
