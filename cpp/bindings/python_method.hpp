// A method whose climb is a Python function, so that it shares the batches, threads and starts.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/stl.h>

#include "bind.hpp"
#include "gil.hpp"
#include "rispp/detail/methods/link_starts.hpp"

namespace rispp::bindings {

enum class Start { kAligned, kRandom };

/// Calls climb(run, theta) -> (theta, value, iterations, status, precoder or None), where `run`
/// is this object. It is for narrowband links, and valid only during that call.
class PythonClimb : public detail::AlignedClimb {
 public:
  PythonClimb(detail::Run& run, detail::SurfaceModel& surface, detail::OneUser& user,
              py::handle function, Start start)
      : AlignedClimb(run, surface, user),
        function_(function),
        start_(start),
        design_(user.sized_design(1)) {}

  static void bind(py::module_& module) {
    using Self = PythonClimb;
    py::enum_<Start>(module, "Start", py::module_local())
        .value("ALIGNED", Start::kAligned)
        .value("RANDOM", Start::kRandom);
    py::class_<Self>(module, "Run", py::module_local())
        .def("hops", [](Self& self) { return self.plain_hops(); })
        .def("value", &Self::value, "theta"_a)
        .def("slopes", &Self::slopes)
        .def("stationarity", &Self::stationarity_at, "theta"_a)
        .def("best_precoder", &Self::best_precoder, "theta"_a)
        .def(
            "in_user_units", [](Self& self, double value) { return self.figure(value); }, "value"_a)
        .def(
            "record", [](Self& self, double figure) { self.run_.trace.record(figure); }, "figure"_a)
        .def("poll", [](Self& self) { self.run_.trace.poll(); })
        .def_property_readonly("power", [](Self& self) { return self.run_.cascade.power(); })
        .def_property_readonly("noise", [](Self& self) { return self.run_.cascade.noise(); })
        .def_property_readonly("seed", [](Self& self) { return self.run_.rules.seed; });
  }

  void start(Index index, detail::Split best) override {
    if (start_ == Start::kAligned) return AlignedClimb::start(index, best);
    detail::Random random = run_.random_for(index);
    detail::draw_phases(random, run_.theta);
    drawn_ = detail::to_vector(run_.theta);
  }

  detail::Outcome climb() override {
    const Vector start = drawn_.size() > 0 ? std::exchange(drawn_, {}) : phasors();
    const WithGil gil;
    const py::object self = py::cast(this, py::return_value_policy::reference);
    auto [theta, value, iterations, status, precoder] =
        call_python(function_, self, start).cast<Result>();
    surface_.project(set_theta(theta));
    last_precoder_ = std::move(precoder);
    return {value, iterations, static_cast<Status>(status)};
  }

  bool records_objective() const override { return false; }
  void keep() override { kept_.assign(last_precoder_ ? 1 : 0, last_precoder_.value_or(Matrix())); }
  const std::vector<Matrix>* own_precoders() const override {
    return kept_.empty() ? nullptr : &kept_;
  }
  const std::function<void()>& poller() const { return run_.rules.poll; }

 private:
  using Result = std::tuple<Vector, double, Index, int, std::optional<Matrix>>;

  detail::Split set_theta(const Vector& theta) {
    detail::check_phases("theta", theta, run_.cascade.num_elements());
    return set_phasors(theta);
  }

  /// The objective with the best transceiver, as `Criterion` defines it.
  double value(const Vector& theta) {
    run_.cascade.set_theta(set_theta(theta));
    return run_.differentiate(0);
  }

  /// The derivative of the last value by the phases.
  RealVector slopes() {
    const Vector c = detail::to_vector(run_.gradient());
    return 2 * detail::to_vector(run_.theta).conjugate().cwiseProduct(c).imag();
  }

  double stationarity_at(const Vector& theta) {
    set_theta(theta);
    return stationarity();
  }

  Matrix best_precoder(const Vector& theta) {
    user_.write_transceiver(run_.cascade.set_theta(set_theta(theta)), design_);
    return design_.precoders[0];
  }

  py::handle function_;
  Start start_;
  Design design_;
  /// A random start to the last bit, which decides the path of the paper's SDR.
  Vector drawn_;
  std::optional<Matrix> last_precoder_;
  std::vector<Matrix> kept_;
};

}  // namespace rispp::bindings
