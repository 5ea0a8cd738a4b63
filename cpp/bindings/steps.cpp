// The building blocks of an outer loop that is written in Python.
#include "bind.hpp"
#include "python_method.hpp"
#include "rispp/detail/paper/relaxation.hpp"
#include "rispp/scf.hpp"
#include "rispp/water_filling.hpp"
#include "rispp/wmmse.hpp"
#include "runner.hpp"

namespace rispp::bindings {
namespace {

/// What a long step calls while it works: the poll of its run, or else a look for Ctrl-C.
std::function<void()> poll_of(const PythonClimb* run) {
  if (run) return run->poller();
  return [heartbeat = Heartbeat()]() mutable { heartbeat.tick(check_signals); };
}

void bind_transceiver(py::module_& module) {
  module.def(
      "receive",
      [](const Matrix& effective, const Matrix& precoder, double noise) {
        const Reception reception = receive(effective, precoder, noise);
        return std::tuple(reception.combiner, reception.rate, reception.nmse);
      },
      "effective"_a, "precoder"_a, "noise"_a);
  module.def("mse_weight", &mse_weight, "effective"_a, "precoder"_a, "noise"_a);
  module.def("wmmse_precoder", &wmmse_precoder, "effective"_a, "combiner"_a, "weight"_a, "power"_a);
  module.def(
      "water_fill",
      [](const RealVector& gains, double budget, double noise, bool mse) {
        for (const double gain : gains) detail::check_not_negative("an entry of gains", gain);
        const RealVector scaled = gains / noise;
        if (!scaled.allFinite()) detail::refuse("gains / noise overflows; both are linear, not dB");
        RealVector powers(gains.size());
        water_fill(scaled, budget, mse ? Objective::kMse : Objective::kRate, powers);
        return powers;
      },
      "gains"_a, py::kw_only(), "budget"_a, "noise"_a, "mse"_a);
}

void bind_phase_steps(py::module_& module) {
  using M = const Matrix&;
  const py::call_guard<WithoutGil> released;
  py::class_<PhaseProblem>(module, "PhaseProblem", py::module_local())
      .def(py::init<M, M, M, M, M, M>(), "tx_to_ris"_a, "ris_to_rx"_a, "direct"_a, "precoder"_a,
           "combiner"_a, "weight"_a)
      .def_property_readonly("num_elements", &PhaseProblem::num_elements)
      .def("matrix", &PhaseProblem::matrix)
      .def("target", &PhaseProblem::target)
      .def("gram", &PhaseProblem::gram)
      .def("correlation", &PhaseProblem::correlation)
      .def("mean_curvature", &PhaseProblem::mean_curvature)
      .def(
          "residual",
          [](const PhaseProblem& problem, const Vector& theta) { return problem.residual(theta); },
          "theta"_a);
  py::enum_<Damping>(module, "Damping", py::module_local())
      .value("ADAPTIVE", Damping::kAdaptive)
      .value("PAPER", Damping::kPaper)
      .value("FIXED", Damping::kFixed);
  module.attr("SCF_MAX_ORDER") = detail::PhaseOperator::kMaxOrder;
  module.def(
      "scf",
      [](const PhaseProblem& problem, const Vector& theta, Damping damping, double fixed_damping,
         double tolerance, Index max_iterations, const PythonClimb* run) {
        return solve_scf(problem, theta,
                         {damping, fixed_damping, tolerance, max_iterations, poll_of(run)});
      },
      "problem"_a, "theta"_a, py::kw_only(), "damping"_a, "fixed_damping"_a = 1.0, "tolerance"_a,
      "max_iterations"_a, "run"_a, released);
  module.def(
      "solve_factored",
      [](M cost, const Vector& theta, Index rank, double tolerance, Index max_iterations,
         const PythonClimb* run) {
        return detail::solve_factored(cost, theta, rank, {tolerance, max_iterations}, poll_of(run));
      },
      "cost"_a, "theta"_a, py::kw_only(), "rank"_a, "tolerance"_a, "max_iterations"_a, "run"_a,
      released);
  module.def(
      "randomize",
      [](M cost, M factor, const Vector& theta, Index num_draws, std::uint64_t seed,
         const PythonClimb* run) {
        return detail::randomize(cost, factor, theta, num_draws, seed, poll_of(run));
      },
      "cost"_a, "factor"_a, "theta"_a, py::kw_only(), "num_draws"_a, "seed"_a, "run"_a, released);
}

}  // namespace

void bind_steps(py::module_& module) {
  bind_transceiver(module);
  bind_phase_steps(module);
}

}  // namespace rispp::bindings
