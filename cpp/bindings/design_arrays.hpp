// The designs of a batch, gathered into NumPy arrays.
#pragma once

#include <algorithm>

#include "batch.hpp"
#include "rispp/detail/methods/figures.hpp"

namespace rispp::bindings {

class DesignArrays {
 public:
  /// Adds its arrays to `fields`, with one for each of these figures.
  DesignArrays(const Batch& batch, const detail::Request& request,
               const std::vector<detail::Figure>& figures, bool has_states, py::dict fields = {})
      : shape_(batch.shape()),
        fields_(std::move(fields)),
        theta_(add<Complex>("theta", {request.sizes.num_elements})),
        precoder_(add<Complex>(
            "precoder", batch.matrices_shape(request.sizes.num_tx, request.options.num_streams))),
        combiner_(add<Complex>(
            "combiner", batch.matrices_shape(request.sizes.num_rx, request.options.num_streams))),
        record_history_(request.options.record_history),
        histories_(record_history_ ? batch.count() : 0) {
    for (const detail::Figure& figure : figures)
      figures_.push_back({figure, figure.is_whole ? nullptr : add<double>(figure.name),
                          figure.is_whole ? add<std::int64_t>(figure.name) : nullptr});
    if (has_states) states_ = add<std::int64_t>("state_indices", {request.sizes.num_elements});
    if (request.sharing == detail::Sharing::kNone) return;
    Shape each{request.num_receivers};
    if (request.sharing == detail::Sharing::kCellEnsemble) each = joined({request.num_cells}, each);
    rates_ = add<double>("rates", each);
    reached_ = add<bool>("reached", each);
  }

  /// Needs no GIL. Threads may store different links at once.
  void store(Index index, const ActiveDesign& design) {
    store_row(design.theta, index, theta_);
    store_matrices(design.precoders, index, precoder_);
    store_matrices(design.combiners, index, combiner_);
    for (const auto& [figure, reals, wholes] : figures_) {
      if (reals) reals[index] = figure.of(design);
      if (wholes) wholes[index] = static_cast<std::int64_t>(figure.of(design));
    }
    store_row(design.state_indices, index, states_);
    store_row(design.rates, index, rates_);
    store_row(design.reached, index, reached_);
    if (record_history_) histories_[index] = design.history;
  }

  /// The fields of Python's `Design`, by name.
  py::dict finish() {
    if (record_history_)
      detail::write_histories(histories_,
                              [&](Index length) { return add<double>("history", {length}); });
    return fields_;
  }

 private:
  /// One of the two arrays is null.
  struct Column {
    detail::Figure figure;
    double* reals;
    std::int64_t* wholes;
  };

  template <class T>
  T* add(const char* name, const Shape& item = {}) {
    py::array_t<T> array(joined(shape_, item));
    fields_[name] = array;
    return array.mutable_data();
  }

  template <class Row, class T>
  static void store_row(const Row& row, Index index, T* out) {
    if (out) std::copy(row.begin(), row.end(), out + index * static_cast<Index>(row.size()));
  }

  static void store_matrices(const std::vector<Matrix>& matrices, Index index, Complex* out) {
    out += index * static_cast<Index>(matrices.size()) * matrices[0].size();
    for (const Matrix& matrix : matrices)
      for (Index i = 0; i < matrix.rows(); ++i)
        for (Index j = 0; j < matrix.cols(); ++j) *out++ = matrix(i, j);
  }

  Shape shape_;
  py::dict fields_;
  Complex *theta_, *precoder_, *combiner_;
  std::vector<Column> figures_;
  std::int64_t* states_ = nullptr;
  double* rates_ = nullptr;
  bool* reached_ = nullptr;
  bool record_history_;
  std::vector<std::vector<double>> histories_;
};

}  // namespace rispp::bindings
