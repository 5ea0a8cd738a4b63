// The compiled core, built once per instruction set under the name RISPP_MODULE.
#include <pybind11/eigen.h>

#include "bind.hpp"
#include "design_arrays.hpp"
#include "rispp/detail/methods/link_default.hpp"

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

Surface make_surface(const RealVector& amplitude, const Matrix& states,
                     const std::vector<Index>& groups, double min_amplitude, double steepness,
                     double phase_offset, bool refine) {
  return {amplitude, states, groups, min_amplitude, steepness, phase_offset, refine};
}

/// The amplitude that each phase brings with it, before any fixed loss.
RealVector amplitudes_at(const Surface& surface, const Vector& phasors) {
  const detail::GroupPhases phases(surface, 0);
  return phasors.unaryExpr([&](Complex phasor) { return phases.response(phasor).real(); });
}

Options make_options(Objective objective, Index num_streams, const Surface* surface,
                     Index num_starts, double tolerance, Index max_iterations,
                     bool record_history) {
  return {objective,
          num_streams,
          surface ? *surface : Surface(),
          num_starts,
          0,
          tolerance,
          max_iterations,
          record_history,
          {}};
}

void bind_module(py::module_& module) {
  const Options usual;
  py::enum_<Objective>(module, "Objective", py::module_local())
      .value("RATE", Objective::kRate)
      .value("MSE", Objective::kMse);
  py::class_<Batch>(module, "Batch", py::module_local())
      .def(py::init(&make_batch), py::kw_only(), "shape"_a, "num_rx"_a, "num_tx"_a,
           "num_elements"_a, "num_subcarriers"_a, "tx_to_ris"_a, "ris_to_rx"_a, "direct"_a,
           "power"_a, "noise"_a, "seed"_a, "threads"_a, "progress"_a);
  py::class_<Surface>(module, "Surface", py::module_local())
      .def(py::init(&make_surface), py::kw_only(), "amplitude"_a, "states"_a, "groups"_a,
           "min_amplitude"_a, "steepness"_a, "phase_offset"_a, "refine"_a)
      .def("amplitudes_at", &amplitudes_at);
  py::class_<Options>(module, "Options", py::module_local())
      .def(py::init(&make_options), py::kw_only(), "objective"_a, "num_streams"_a,
           "surface"_a = py::none(), "num_starts"_a = usual.num_starts,
           "tolerance"_a = usual.tolerance, "max_iterations"_a = usual.max_iterations,
           "record_history"_a = usual.record_history);
  bind_method<detail::LinkClimb>(module, "lbfgs");
  module.attr("DEFAULT_TOLERANCE") = usual.tolerance;
  module.attr("DEFAULT_MAX_ITERATIONS") = usual.max_iterations;
  module.attr("COMPILER") = RISPP_COMPILER;
  module.attr("EIGEN") = RISPP_EIGEN;
  module.attr("LANES") = detail::kLanes;
  bind_active(module);
  bind_baselines(module);
  bind_bound(module);
  bind_cells(module);
  bind_ensembles(module);
  bind_steps(module);
}

}  // namespace
}  // namespace rispp::bindings

PYBIND11_MODULE(RISPP_MODULE, module) { rispp::bindings::bind_module(module); }
