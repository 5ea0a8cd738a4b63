// A NumPy array as a batch of items, broadcast without a copy.
#pragma once

#include <pybind11/numpy.h>

#include <optional>
#include <vector>

#include "rispp/types.hpp"

namespace rispp::bindings {

namespace py = pybind11;

using Shape = std::vector<py::ssize_t>;
template <class T>
using Array = py::array_t<T, py::array::forcecast>;

inline Shape joined(Shape first, const Shape& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Item axes come last, as in `item`; the axes before them broadcast to `batch`. Only the
/// constructor and the destructor need the GIL.
template <class T>
class BatchArray {
 public:
  BatchArray(Array<T> array, const Shape& batch, const Shape& item)
      : array_(viewable(std::move(array), item.size())), data_(array_.data()) {
    const auto leading = static_cast<py::ssize_t>(batch.size());
    const auto rank = leading + static_cast<py::ssize_t>(item.size());
    const py::ssize_t missing = rank - array_.ndim();
    if (missing < 0) throw std::invalid_argument("an array has too many axes for its batch");
    axes_.reserve(rank);
    for (py::ssize_t axis = 0; axis < rank; ++axis) {
      const py::ssize_t full = axis < leading ? batch[axis] : item[axis - leading];
      const py::ssize_t length = axis < missing ? 1 : array_.shape(axis - missing);
      const bool in_matrix = axis >= std::max(leading, rank - 2);
      if (length != full && (length != 1 || in_matrix))
        throw std::invalid_argument("an array does not fit its batch");
      axes_.push_back({full, length == 1 ? 0 : array_.strides(axis - missing) / kSize});
    }
  }

  const Array<T>& array() const { return array_; }

  /// The number, vector or matrix with this flat index. Subcarriers count as the last batch axis.
  T scalar(Index index) const { return *find(index, 0); }

  using Column = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  Eigen::Ref<const Column, 0, Eigen::InnerStride<>> vector(Index index) const {
    const Axis& axis = axes_.back();
    using Stride = Eigen::InnerStride<>;
    return Eigen::Map<const Column, 0, Stride>(find(index, 1), axis.length, Stride(axis.stride));
  }

  MatrixView matrix(Index index) const {
    const Axis &rows = axes_[axes_.size() - 2], &cols = axes_.back();
    using Stride = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    return Eigen::Map<const Matrix, 0, Stride>(find(index, 2), rows.length, cols.length,
                                               Stride(cols.stride, rows.stride));
  }

  /// Copies of the `count` matrices of one link.
  std::vector<Matrix> matrices(Index link, Index count) const {
    std::vector<Matrix> all;
    for (Index k = 0; k < count; ++k) all.emplace_back(matrix(link * count + k));
    return all;
  }

 private:
  struct Axis {
    Index length, stride;
  };
  static constexpr py::ssize_t kSize = sizeof(T);

  /// Eigen needs aligned entries and positive strides within a matrix; other arrays are copied.
  static Array<T> viewable(Array<T> array, std::size_t item_axes) {
    bool fits = reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) == 0;
    const auto first_inner = array.ndim() - std::min<py::ssize_t>(2, item_axes);
    for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) {
      const py::ssize_t stride = array.strides(axis);
      if (array.shape(axis) > 1 && (stride % kSize != 0 || (axis >= first_inner && stride <= 0)))
        fits = false;
    }
    return fits ? array : Array<T>(array.attr("copy")());
  }

  const T* find(Index index, std::size_t item_axes) const {
    const T* item = data_;
    for (std::size_t axis = axes_.size() - item_axes; index > 0 && axis-- > 0;) {
      item += index % axes_[axis].length * axes_[axis].stride;
      index /= axes_[axis].length;
    }
    return item;
  }

  Array<T> array_;
  const T* data_;
  std::vector<Axis> axes_;
};

}  // namespace rispp::bindings
