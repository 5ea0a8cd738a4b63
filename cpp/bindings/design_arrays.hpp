// The designs of a batch, gathered into NumPy arrays.
#pragma once

#include <algorithm>

#include "batch.hpp"
#include "rispp/detail/methods/table.hpp"

namespace rispp::bindings {

class DesignArrays {
 public:
  /// `users` is the axis that a cell's matrices have first.
  DesignArrays(const Batch& batch, const Options& options, const Shape& users = {})
      : shape_(batch.shape()),
        theta_(add<Complex>("theta", {batch.sizes().num_elements})),
        precoder_(add<Complex>("precoder", joined(users, batch.item_shape(batch.sizes().num_tx,
                                                                          options.num_streams)))),
        combiner_(add<Complex>(
            "combiner",
            joined(users, batch.item_shape(batch.sizes().num_rx / (users.empty() ? 1 : users[0]),
                                           options.num_streams)))),
        rate_(add<double>("rate")),
        nmse_(add<double>("nmse")),
        channel_power_(add<double>("channel_power")),
        stationarity_(add<double>("stationarity")),
        iterations_(add<std::int64_t>("iterations")),
        warm_up_(add<std::int64_t>("warm_up")),
        status_(add<std::int64_t>("status")),
        state_indices_(options.surface.states.size() > 0
                           ? add<std::int64_t>("state_indices", {batch.sizes().num_elements})
                           : nullptr),
        record_history_(options.record_history),
        histories_(record_history_ ? batch.count() : 0) {
    detail::check_at_least("num_streams", options.num_streams, 1);
  }

  /// Needs no GIL. Threads may store different links at once.
  void store(Index index, const Design& design) {
    std::copy_n(design.theta.data(), design.theta.size(), theta_ + index * design.theta.size());
    store_matrices(design.precoders, index, precoder_);
    store_matrices(design.combiners, index, combiner_);
    rate_[index] = design.rate;
    nmse_[index] = design.nmse;
    channel_power_[index] = design.channel_power;
    stationarity_[index] = design.stationarity;
    iterations_[index] = design.iterations;
    warm_up_[index] = design.warm_up;
    status_[index] = static_cast<std::int64_t>(design.status);
    if (state_indices_)
      std::copy(design.state_indices.begin(), design.state_indices.end(),
                state_indices_ + index * design.theta.size());
    if (record_history_) histories_[index] = design.history;
  }

  /// The fields of Python's `Design`, by name.
  py::dict finish() {
    if (!record_history_) return fields_;
    std::size_t length = 1;
    for (const auto& history : histories_) length = std::max(length, history.size());
    double* out = add<double>("history", {static_cast<py::ssize_t>(length)});
    for (const auto& history : histories_)
      for (std::size_t i = 0; i < length; ++i) *out++ = history.at(std::min(i, history.size() - 1));
    return fields_;
  }

 protected:
  template <class T>
  T* add(const char* name, const Shape& item = {}) {
    py::array_t<T> array(joined(shape_, item));
    fields_[name] = array;
    return array.mutable_data();
  }

 private:
  static void store_matrices(const std::vector<Matrix>& matrices, Index index, Complex* out) {
    out += index * static_cast<Index>(matrices.size()) * matrices[0].size();
    for (const Matrix& matrix : matrices)
      for (Index i = 0; i < matrix.rows(); ++i)
        for (Index j = 0; j < matrix.cols(); ++j) *out++ = matrix(i, j);
  }

  Shape shape_;
  py::dict fields_;
  Complex *theta_, *precoder_, *combiner_;
  double *rate_, *nmse_, *channel_power_, *stationarity_;
  std::int64_t *iterations_, *warm_up_, *status_, *state_indices_;
  bool record_history_;
  std::vector<std::vector<double>> histories_;
};

using MakeMethod = std::function<std::unique_ptr<detail::Method>(detail::Problem)>;

/// Calls solve(method, index) for each link, with one method per thread.
template <class Solve>
py::dict design_each(const Batch& batch, const Options& options, const MakeMethod& make,
                     Solve&& solve) {
  DesignArrays designs(batch, options);
  batch.run([&](Runner::Poll poll) -> Runner::Job {
    detail::Request request{batch.sizes(), detail::Sharing::kNone, 1, options};
    request.options.poll = std::move(poll);
    return [&, method = std::shared_ptr(make(detail::problem_for(request)))](Index index) {
      batch.load(index, method->link());
      method->set_seed(batch.seed(index));
      designs.store(index, solve(*method, index));
    };
  });
  return designs.finish();
}

/// The `solve` that optimises each link, from `initial` if it is given.
class FromStarts {
 public:
  FromStarts(const Batch& batch, const std::optional<Array<Complex>>& initial) {
    if (initial) starts_ = batch.phases(*initial);
  }

  template <class Method>
  const auto& operator()(Method& method, Index index) const {
    if (!starts_) return method.solve(nullptr);
    const VectorView start = starts_->vector(index);
    return method.solve(&start);
  }

 private:
  std::optional<BatchArray<Complex>> starts_;
};

/// Binds the method that has this climb.
template <class Climber>
void bind_method(py::module_& module, const char* name) {
  const auto optimize = [](const Batch& batch, const Options& options,
                           std::optional<Array<Complex>> initial) {
    return design_each(batch, options, detail::method_of<detail::OneUser, Climber>,
                       FromStarts(batch, initial));
  };
  module.def(name, optimize, py::arg("batch"), py::arg("options"), py::arg("initial"));
}

}  // namespace rispp::bindings
