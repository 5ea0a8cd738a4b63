// What a caller may bring for each link of a batch: precoders, and a start.
#pragma once

#include "batch.hpp"

namespace rispp::bindings {

/// The caller's precoders for each link, if there are any.
class GivenPrecoders {
 public:
  GivenPrecoders(const Batch& batch, const detail::Request& request,
                 const std::optional<Array<Complex>>& given)
      : count_(request.num_cells * request.num_receivers * request.sizes.num_subcarriers) {
    if (given)
      array_.emplace(*given, batch.shape(),
                     batch.matrices_shape(request.sizes.num_tx, request.options.num_streams));
  }

  explicit operator bool() const { return array_.has_value(); }
  detail::Precoders operator[](Index index) const { return array_->matrices(index, count_); }

 private:
  Index count_;
  std::optional<BatchArray<Complex>> array_;
};

/// Solves a loaded link from the caller's start for it, if there is one.
class SolveFrom {
 public:
  SolveFrom(const Batch& batch, const detail::Request& request,
            const std::optional<Array<Complex>>& initial,
            const std::optional<Array<Complex>>& precoder)
      : precoders_(batch, request, precoder) {
    if (initial) starts_ = batch.phases(*initial);
  }

  const ActiveDesign& operator()(detail::Method& method, Index index) const {
    if (!starts_) return method.solve();
    const VectorView given = starts_->vector(index);
    if (!precoders_) return method.solve(&given);
    const detail::Precoders own = precoders_[index];
    return method.solve(&given, &own);
  }

 private:
  std::optional<BatchArray<Complex>> starts_;
  GivenPrecoders precoders_;
};

}  // namespace rispp::bindings
