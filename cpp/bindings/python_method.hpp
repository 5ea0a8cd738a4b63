// A method whose climb is a Python function, so that it shares the batches, threads and starts.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/stl.h>

#include "batch.hpp"
#include "rispp/detail/methods/given_phases.hpp"

namespace rispp::bindings {

/// Calls climb(run, theta) -> (theta, value, iterations, status, precoder or None), where `run`
/// is this object. It is for narrowband links, and valid only during that call.
class PythonMethod final : public detail::Method {
 public:
  PythonMethod(const Dimensions& sizes, const Options& options, py::handle climb, bool random_start)
      : Method(sizes, options), climb_(climb), random_start_(random_start) {}

  static void bind(py::module_& module) {
    py::class_<PythonMethod>(module, "Run", py::module_local())
        .def("hops", &PythonMethod::hops)
        .def("value", &PythonMethod::value)
        .def("slopes", &PythonMethod::slopes)
        .def("stationarity", &PythonMethod::stationarity)
        .def("best_precoder", &PythonMethod::best_precoder)
        .def("in_user_units",
             [](PythonMethod& run, double value) { return run.objective_.in_user_units(value); })
        .def("record", [](PythonMethod& run, double figure) { run.trace_.record(figure); })
        .def("poll", [](PythonMethod& run) { run.trace_.poll(); })
        .def_property_readonly("power", [](PythonMethod& run) { return run.link().power(); })
        .def_property_readonly("noise", [](PythonMethod& run) { return run.link().noise(); })
        .def_property_readonly("seed", [](PythonMethod& run) { return run.options_.seed; });
  }

  const std::function<void()>& poller() const { return options_.poll; }

 private:
  using Result = std::tuple<Vector, double, Index, int, std::optional<Matrix>>;

  void start(Index index, Index num_streams) override {
    random_start_ ? start_at_random(index) : Method::start(index, num_streams);
  }

  detail::Outcome climb() override {
    const py::gil_scoped_acquire gil;
    const py::object run = py::cast(this, py::return_value_policy::reference);
    auto [theta, value, iterations, status, precoder] =
        climb_(run, detail::to_vector(theta_)).cast<Result>();
    set_theta(theta);
    detail::project_to_circle(theta_);
    last_precoder_ = std::move(precoder);
    return {value, iterations, static_cast<Status>(status)};
  }

  void keep() override { kept_precoder_ = last_precoder_; }

  void finish() override {
    Method::finish();
    if (kept_precoder_ && !surface().restricted())
      detail::use_precoders(objective_, {*kept_precoder_}, design_);
  }

  void set_theta(const Vector& theta) {
    detail::check_phases("theta", theta, link().num_elements());
    detail::assign(theta_, theta.transpose());
  }

  /// tx_to_ris, ris_to_rx and direct.
  std::tuple<Matrix, Matrix, Matrix> hops() {
    Matrix direct = detail::to_matrix(link().direct(0));
    if (link().transposed()) direct.transposeInPlace();
    return {detail::to_matrix(link().incoming(0)).transpose(),
            detail::to_matrix(link().outgoing(0)), direct};
  }

  /// The objective with the best transceiver, as `Criterion` defines it.
  double value(const Vector& theta) {
    set_theta(theta);
    return objective_.value(theta_);
  }

  /// The derivative of the last value by the phases.
  RealVector slopes() {
    objective_.gradient(c_);
    return 2 * detail::to_vector(theta_).conjugate().cwiseProduct(detail::to_vector(c_)).imag();
  }

  double stationarity(const Vector& theta) {
    value(theta);
    objective_.gradient(c_);
    return detail::stationarity(c_, theta_);
  }

  Matrix best_precoder(const Vector& theta) {
    set_theta(theta);
    objective_.set_theta(theta_);
    objective_.value_from_modes();
    detail::write_transceiver(objective_, design_);
    return design_.precoders[0];
  }

  py::handle climb_;
  bool random_start_;
  std::optional<Matrix> last_precoder_, kept_precoder_;
};

}  // namespace rispp::bindings
