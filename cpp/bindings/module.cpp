// The compiled core, built once per instruction set under the name RISPP_MODULE.
#include <pybind11/eigen.h>

#include "bind.hpp"
#include "design_arrays.hpp"
#include "rispp/detail/methods/quasi_newton.hpp"

namespace rispp::bindings {
namespace {

Batch make_batch(const Shape& shape, Index num_rx, Index num_tx, Index num_elements,
                 std::optional<Index> num_subcarriers, Array<Complex> tx_to_ris,
                 Array<Complex> ris_to_rx, Array<Complex> direct, Array<double> power,
                 Array<double> noise, Array<std::uint64_t> seed, Index threads,
                 py::object progress) {
  const Dimensions sizes{num_rx, num_tx, num_elements, num_subcarriers.value_or(1)};
  return {shape,     sizes,     num_subcarriers.has_value(),
          tx_to_ris, ris_to_rx, direct,
          power,     noise,     seed,
          threads,   progress};
}

Options make_options(bool mse, Index num_streams, Index num_starts, double tolerance,
                     Index max_iterations, bool record_history) {
  Options options;
  options.objective = mse ? Objective::kMse : Objective::kRate;
  options.num_streams = num_streams;
  options.num_starts = num_starts;
  options.tolerance = tolerance;
  options.max_iterations = max_iterations;
  options.record_history = record_history;
  return options;
}

void set_surface(Options& options, const RealVector& amplitude, const Matrix& states,
                 const std::vector<Index>& groups, double min_amplitude, double steepness,
                 double phase_offset, bool refine) {
  options.surface = {amplitude, states, groups, min_amplitude, steepness, phase_offset, refine};
}

void bind_module(py::module_& module) {
  py::class_<Batch>(module, "Batch", py::module_local()).def(py::init(&make_batch));
  py::class_<Options>(module, "Options", py::module_local())
      .def(py::init(&make_options))
      .def("set_surface", &set_surface);
  module.def("lbfgs", &optimize_each<detail::QuasiNewton>);
  module.attr("DEFAULT_TOLERANCE") = Options().tolerance;
  module.attr("DEFAULT_MAX_ITERATIONS") = Options().max_iterations;
  module.attr("COMPILER") = RISPP_COMPILER;
  module.attr("EIGEN") = RISPP_EIGEN;
  module.attr("LANES") = detail::kLanes;
  bind_baselines(module);
  bind_bound(module);
  bind_steps(module);
}

}  // namespace
}  // namespace rispp::bindings

PYBIND11_MODULE(RISPP_MODULE, module) { rispp::bindings::bind_module(module); }
