// Batches of one link, one after the other, on a method that is made once.
#pragma once

#include <pybind11/stl.h>

#include "design_arrays.hpp"
#include "given.hpp"
#include "rispp/detail/methods/baselines.hpp"

namespace rispp::bindings {

class KeptSolver {
 public:
  KeptSolver(Batch like, detail::Request request)
      : like_(std::move(like)),
        request_(std::move(request)),
        figures_(detail::figures_of(request_)),
        equal_weights_(RealVector::Ones(request_.num_receivers)) {
    for (const detail::Figure& figure : figures_)
      names_.push_back(py::module_::import("sys").attr("intern")(figure.name));
    idle_.push_back(std::make_unique<Workspace>(request_));
  }

  /// A copy of `blank` with the fields of Python's `Design`, and numbers for its figures. The
  /// arrays come as objects, since pybind11 would make an empty array for each before it converts
  /// them.
  py::dict solve(const py::object& tx_to_ris, const py::object& ris_to_rx, const py::object& direct,
                 const std::array<py::object, 4>& levels, const py::object& initial,
                 const py::object& precoder, const py::dict& blank) {
    const auto& [power, noise, user_noise, weights] = levels;
    const Batch link = like_.with(tx_to_ris, ris_to_rx, direct, power, unless_none<double>(noise),
                                  unless_none<double>(user_noise), unless_none<double>(weights));
    const SolveFrom solve_from(link, request_, unless_none<Complex>(initial),
                               unless_none<Complex>(precoder));
    auto copy = py::reinterpret_steal<py::dict>(PyDict_Copy(blank.ptr()));
    if (!copy) throw py::error_already_set();
    DesignArrays arrays(link, request_, {}, sets_states(request_), std::move(copy));
    std::unique_ptr<Workspace> workspace = take_workspace();
    detail::Method& method = *workspace->method;
    method.set_weights(equal_weights_);  // Unless this call has its own.
    link.run([&](Runner::Poll poll) -> Runner::Job {
      workspace->poll = std::move(poll);
      return [&](Index index) {
        link.load(index, method);
        arrays.store(index, solve_from(method, index));
      };
    });
    py::dict fields = arrays.finish();
    for (std::size_t i = 0; i < figures_.size(); ++i) {
      const double value = figures_[i].of(method.design());
      fields[names_[i]] =
          figures_[i].is_whole ? py::cast(static_cast<std::int64_t>(value)) : py::cast(value);
    }
    idle_.push_back(std::move(workspace));
    return fields;
  }

 private:
  /// A method, and the poll of the call that is using it.
  struct Workspace {
    Runner::Poll poll;
    std::unique_ptr<detail::Method> method;

    explicit Workspace(detail::Request request) {
      request.options.poll = [this] { poll(); };
      method = detail::make_any_method(detail::problem_for(request));
    }
    Workspace(const Workspace&) = delete;
  };

  template <class T>
  static std::optional<Array<T>> unless_none(const py::object& array) {
    if (array.is_none()) return std::nullopt;
    return Array<T>(array);
  }

  /// Calls that overlap each get their own, and one that throws does not give its own back. So
  /// none waits for another, or meets a search that was broken off. The GIL guards the list.
  std::unique_ptr<Workspace> take_workspace() {
    if (idle_.empty()) return std::make_unique<Workspace>(request_);
    std::unique_ptr<Workspace> workspace = std::move(idle_.back());
    idle_.pop_back();
    return workspace;
  }

  Batch like_;
  detail::Request request_;
  std::vector<detail::Figure> figures_;
  std::vector<py::object> names_;
  RealVector equal_weights_;
  std::vector<std::unique_ptr<Workspace>> idle_;
};

}  // namespace rispp::bindings
