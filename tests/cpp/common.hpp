// Included first by every test: Eigen's checks stay on in any build, and throw.
#pragma once

#include <doctest/doctest.h>

#include <stdexcept>

#define EIGEN_RUNTIME_NO_MALLOC
#define eigen_assert(condition) ((condition) ? void() : eigen_check_failed(#condition))

[[noreturn]] inline void eigen_check_failed(const char* condition) {
  throw std::logic_error(condition);
}

#include "rispp/multi_user_solver.hpp"

using namespace rispp;
using namespace rispp::detail;

inline Matrix gaussian(Random& random, Index rows, Index cols) {
  return Matrix::NullaryExpr(rows, cols, [&] { return random.gaussian(); });
}

inline SplitMatrix split(const Matrix& from) {
  SplitMatrix to(from.rows(), from.cols());
  assign(to, from);
  return to;
}

inline void draw_hops(Random& random, Link& link) {
  const Dimensions& sizes = link.sizes();
  for (Index k = 0; k < sizes.num_subcarriers; ++k) {
    const Matrix direct = gaussian(random, sizes.num_rx, sizes.num_tx);
    const MatrixView view(direct);
    link.set_hops(k, gaussian(random, sizes.num_elements, sizes.num_tx),
                  gaussian(random, sizes.num_rx, sizes.num_elements), &view);
  }
}
