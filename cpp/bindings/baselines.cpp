// The methods that others are compared with.
#include "bind.hpp"
#include "design_arrays.hpp"
#include "rispp/detail/methods/channel_power.hpp"
#include "rispp/detail/methods/elementwise.hpp"
#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/detail/methods/sum_path_gain.hpp"

void rispp::bindings::bind_baselines(py::module_& module) {
  module.def("elementwise", &optimize_each<detail::Elementwise>);
  module.def("channel_power", &optimize_each<detail::ChannelPower>);
  module.def("sum_path_gain", &optimize_each<detail::SumPathGain>);
  module.def("random_phases", &optimize_each<detail::RandomPhases>);
}
