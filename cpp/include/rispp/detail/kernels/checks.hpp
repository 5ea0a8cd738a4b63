// Argument checks. They build a message only when they fail, so they never allocate otherwise.
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>

#include "rispp/types.hpp"

namespace rispp::detail {

/// A passive coefficient, with room for the rounding of single precision.
inline constexpr double kLargestSquaredModulus = 1 + 2e-6;

template <class... Parts>
[[noreturn]] void refuse(Parts... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

inline void check_shape(const char* name, const MatrixView& matrix, Index rows, Index cols) {
  if (matrix.rows() == rows && matrix.cols() == cols) return;
  refuse(name, " is ", matrix.rows(), " x ", matrix.cols(), ", expected ", rows, " x ", cols,
         matrix.rows() == cols && matrix.cols() == rows ? "; it would fit transposed" : "");
}

inline void check_finite(const char* name, const MatrixView& matrix) {
  if (!matrix.allFinite()) refuse(name, " holds NaN or infinity");
}

inline void check_matrix(const char* name, const MatrixView& matrix, Index rows, Index cols) {
  check_shape(name, matrix, rows, cols);
  check_finite(name, matrix);
}

inline void check_phases(const char* name, const VectorView& theta, Index num_elements) {
  if (theta.size() != num_elements)
    refuse(name, " has ", theta.size(), " entries, expected one per element: ", num_elements);
  if (!theta.allFinite()) refuse(name, " holds NaN or infinity");
}

inline void check_per_user(const char* name, Index size, Index num_users) {
  if (size != num_users)
    refuse(name, " has ", size, " entries, expected one per user: ", num_users);
}

inline void check_at_least(const char* name, Index value, Index least) {
  if (value < least) refuse(name, " is ", value, ", expected at least ", least);
}

inline void check_index(const char* name, Index value, Index count) {
  if (value < 0 || value >= count) refuse(name, " is ", value, ", expected 0 to ", count - 1);
}

inline const Dimensions& check_dimensions(const Dimensions& sizes) {
  check_at_least("num_rx", sizes.num_rx, 1);
  check_at_least("num_tx", sizes.num_tx, 1);
  check_at_least("num_elements", sizes.num_elements, 1);
  check_at_least("num_subcarriers", sizes.num_subcarriers, 1);
  return sizes;
}

inline void check_not_negative(const char* name, double value) {
  if (!(value >= 0 && std::isfinite(value)))
    refuse(name, " is ", value, ", expected a finite linear value of at least 0");
}

inline void check_positive(const char* name, double value) {
  if (!(value > 0 && std::isfinite(value)))
    refuse(name, " is ", value, ", expected a finite linear value above 0");
}

}  // namespace rispp::detail
