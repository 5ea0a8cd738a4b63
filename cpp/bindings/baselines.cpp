// The methods that others are compared with.
#include "bind.hpp"
#include "design_arrays.hpp"
#include "rispp/detail/methods/channel_power.hpp"
#include "rispp/detail/methods/elementwise.hpp"
#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/detail/methods/sum_path_gain.hpp"

void rispp::bindings::bind_baselines(py::module_& module) {
  bind_method<detail::Elementwise>(module, "elementwise");
  bind_method<detail::ChannelPower>(module, "channel_power");
  bind_method<detail::SumPathGain>(module, "sum_path_gain");
  bind_method<detail::RandomPhases>(module, "random_phases");
}
