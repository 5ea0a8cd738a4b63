// The entries for any problem: solve, evaluate, and a solver to keep.
#include "bind.hpp"
#include "design_arrays.hpp"
#include "given.hpp"
#include "kept_solver.hpp"
#include "python_method.hpp"
#include "rispp/detail/methods/baselines.hpp"

namespace rispp::bindings {
namespace {

using detail::Method;
using MakeMethod = std::function<std::unique_ptr<Method>(detail::Problem)>;

detail::Parameters read_parameters(const py::dict& given) {
  detail::Parameters parameters;
  for (const auto& item : given) {
    const auto name = item.first.cast<std::string_view>();
    bool known = false;
    parameters.for_each([&](const detail::Parameter& parameter, auto& field) {
      if (name != parameter.name) return;
      field = item.second.cast<std::decay_t<decltype(field)>>();
      known = true;
    });
    if (!known) detail::refuse("the core has no parameter ", name);
  }
  return parameters;
}

/// Calls design(method, index) for each link, with one method for each thread.
template <class Design>
py::dict design_each(const Batch& batch, const detail::Request& request, bool has_states,
                     const MakeMethod& make, Design&& design) {
  DesignArrays designs(batch, request, detail::figures_of(request), has_states);
  batch.run([&](Runner::Poll poll) -> Runner::Job {
    detail::Request polled = request;
    polled.options.poll = std::move(poll);
    return [&, method = std::shared_ptr(make(detail::problem_for(polled)))](Index index) {
      batch.load(index, *method);
      designs.store(index, design(*method, index));
    };
  });
  return designs.finish();
}

/// A `climb` takes the place of the method that the parameters name.
py::dict solve(const Batch& batch, const py::dict& parameters,
               std::optional<Array<Complex>> initial, std::optional<Array<Complex>> precoder,
               std::optional<py::function> climb, Start start) {
  const detail::Request request = batch.request(read_parameters(parameters));
  MakeMethod make = detail::make_any_method;
  if (climb)
    make = [function = py::handle(*climb), start](detail::Problem problem) {
      if (problem.request.sharing != detail::Sharing::kNone)
        detail::refuse("a climb in Python is for one user");
      return detail::method_with<PythonClimb>(
          problem, detail::add_utility<detail::OneUser>(problem), function, start);
    };
  return design_each(batch, request, sets_states(request), make,
                     SolveFrom(batch, request, initial, precoder));
}

py::dict evaluate(const Batch& batch, const py::dict& parameters, Array<Complex> theta,
                  std::optional<Array<Complex>> precoder) {
  const detail::Request request = batch.request(read_parameters(parameters));
  const BatchArray<Complex> thetas = batch.phases(theta);
  const GivenPrecoders precoders(batch, request, precoder);
  return design_each(batch, request, false, detail::make_any_method,
                     [&](Method& method, Index index) -> const ActiveDesign& {
                       if (!precoders) return method.evaluate(thetas.vector(index));
                       return method.evaluate(thetas.vector(index), precoders[index]);
                     });
}

/// The amplitude that each phase brings with it, before any fixed loss.
RealVector amplitudes_at(const py::dict& parameters, const Vector& phasors) {
  const Surface surface = read_parameters(parameters).options.surface;
  const detail::GroupPhases phases(surface, 0);
  return phasors.unaryExpr([&](Complex phasor) { return phases.response(phasor).real(); });
}

}  // namespace

void bind_solve(py::module_& module) {
  using detail::Sharing;
  using Hop = Array<Complex>;
  py::enum_<Sharing>(module, "Sharing", py::module_local())
      .value("NONE", Sharing::kNone)
      .value("CELL", Sharing::kCell)
      .value("ENSEMBLE", Sharing::kEnsemble)
      .value("CELL_ENSEMBLE", Sharing::kCellEnsemble);
  py::class_<Batch>(module, "Batch", py::module_local())
      .def(py::init<const Shape&, Sharing, const Shape&, Index, Index, Index, Hop, Hop, Hop,
                    Array<double>, Batch::Levels, Batch::Levels, Batch::Levels,
                    Array<std::uint64_t>, Index, py::object>(),
           "shape"_a, "sharing"_a, "matrix_axes"_a, "num_rx"_a, "num_tx"_a, "num_elements"_a,
           "tx_to_ris"_a, "ris_to_rx"_a, "direct"_a, "power"_a, "noise"_a, "user_noise"_a,
           "weights"_a, "seed"_a, "threads"_a, "progress"_a);
  py::class_<KeptSolver>(module, "Solver", py::module_local())
      .def(py::init([](const Batch& like, const py::dict& parameters) {
             return std::make_unique<KeptSolver>(like, like.request(read_parameters(parameters)));
           }),
           "like"_a, "parameters"_a)
      .def("solve", &KeptSolver::solve);
  PythonClimb::bind(module);
  module.def("solve", &solve, "batch"_a, "parameters"_a, "initial"_a = py::none(),
             "precoder"_a = py::none(), "climb"_a = py::none(), "start"_a = Start::kAligned);
  module.def("evaluate", &evaluate, "batch"_a, "parameters"_a, "theta"_a, "precoder"_a);
  module.def("check_cell_size", &detail::check_cell_size, "num_users"_a, "num_streams"_a,
             "is_active"_a);
  module.def("amplitudes_at", &amplitudes_at, "parameters"_a, "phasors"_a);
}

}  // namespace rispp::bindings
