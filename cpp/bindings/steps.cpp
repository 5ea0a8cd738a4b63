// The building blocks of an outer loop that is written in Python.
#include "bind.hpp"
#include "design_arrays.hpp"
#include "python_method.hpp"
#include "rispp/detail/relaxation.hpp"
#include "rispp/scf.hpp"

namespace rispp::bindings {
namespace {

/// What a long step calls while it works: the poll of its run, or else a look for Ctrl-C.
std::function<void()> poll_of(const PythonMethod* run) {
  if (run) return run->poller();
  return [heartbeat = Heartbeat()]() mutable { heartbeat.tick(check_signals); };
}

py::dict evaluate(const Batch& batch, const Options& options, Array<Complex> theta,
                  std::optional<Array<Complex>> precoder) {
  const BatchArray<Complex> thetas = batch.phases(theta);
  std::optional<BatchArray<Complex>> precoders;
  if (precoder) precoders = batch.matrices(*precoder, batch.sizes().num_tx, options.num_streams);
  const Index count = batch.sizes().num_subcarriers;
  const auto score = [&](detail::GivenPhases& method, Index index) -> const Design& {
    if (!precoders) return method.evaluate(thetas.vector(index));
    std::vector<Matrix> given;
    for (Index k = 0; k < count; ++k) given.emplace_back(precoders->matrix(index * count + k));
    return method.evaluate_with(thetas.vector(index), given);
  };
  return design_each<detail::GivenPhases>(batch, options, score);
}

void bind_transceiver(py::module_& module) {
  module.def("evaluate", &evaluate);
  module.def("receive", [](const Matrix& effective, const Matrix& precoder, double noise) {
    const Reception reception = receive(effective, precoder, noise);
    return std::tuple(reception.combiner, reception.rate, reception.nmse);
  });
  module.def("mse_weight", &mse_weight);
  module.def("wmmse_precoder", &wmmse_precoder);
  module.def("water_fill", [](const RealVector& gains, double budget, double noise, bool mse) {
    for (const double gain : gains) detail::check_not_negative("an entry of gains", gain);
    const RealVector scaled = gains / noise;
    if (!scaled.allFinite()) detail::refuse("gains / noise overflows; both are linear, not dB");
    RealVector powers(gains.size());
    water_fill(scaled, budget, mse ? Objective::kMse : Objective::kRate, powers);
    return powers;
  });
}

void bind_phase_steps(py::module_& module) {
  using M = const Matrix&;
  const py::call_guard<py::gil_scoped_release> released;
  py::class_<PhaseProblem>(module, "PhaseProblem", py::module_local())
      .def(py::init<M, M, M, M, M, M>())
      .def_property_readonly("num_elements", &PhaseProblem::num_elements)
      .def("matrix", &PhaseProblem::matrix)
      .def("target", &PhaseProblem::target)
      .def("gram", &PhaseProblem::gram)
      .def("correlation", &PhaseProblem::correlation)
      .def("mean_curvature", &PhaseProblem::mean_curvature)
      .def("residual", [](const PhaseProblem& problem, const Vector& theta) {
        return problem.residual(theta);
      });
  module.attr("DAMPING_ADAPTIVE") = static_cast<int>(Damping::kAdaptive);
  module.attr("DAMPING_PAPER") = static_cast<int>(Damping::kPaper);
  module.attr("DAMPING_FIXED") = static_cast<int>(Damping::kFixed);
  module.attr("SCF_MAX_ORDER") = detail::ScfSolver::kMaxOrder;
  module.def(
      "scf",
      [](const PhaseProblem& problem, const Vector& theta, int damping, double fixed_damping,
         double tolerance, Index max_iterations, const PythonMethod* run) {
        return solve_scf(problem, theta,
                         {static_cast<Damping>(damping), fixed_damping, tolerance, max_iterations,
                          poll_of(run)});
      },
      released);
  module.def(
      "solve_factored",
      [](M cost, const Vector& theta, Index rank, double tolerance, Index max_iterations,
         const PythonMethod* run) {
        return detail::solve_factored(cost, theta, rank, {tolerance, max_iterations}, poll_of(run));
      },
      released);
  module.def(
      "randomize",
      [](M cost, M factor, const Vector& theta, Index num_draws, std::uint64_t seed,
         const PythonMethod* run) {
        return detail::randomize(cost, factor, theta, num_draws, seed, poll_of(run));
      },
      released);
}

}  // namespace

void bind_steps(py::module_& module) {
  PythonMethod::bind(module);
  module.def("python_method", [](const Batch& batch, const Options& options,
                                 std::optional<Array<Complex>> initial, py::function climb,
                                 bool random_start) {
    return optimize_each<PythonMethod>(batch, options, initial, py::handle(climb), random_start);
  });
  bind_transceiver(module);
  bind_phase_steps(module);
}

}  // namespace rispp::bindings
