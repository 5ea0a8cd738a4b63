// What the tests of new parts share: a problem's hops as plain matrices, and its rates from those.
#pragma once

#include <Eigen/LU>

#include "common.hpp"

struct Hops {
  Hops(Random& random, const Request& request)
      : request(request),
        in(gaussian(random, request.sizes.num_elements, request.sizes.num_tx)),
        out(gaussian(random, request.link_sizes().num_rx, request.sizes.num_elements) / 3),
        direct(gaussian(random, out.rows(), in.cols())) {}

  /// At a power and a noise of 1.
  Method& load(Method& method) const {
    const MatrixView view(direct);
    method.link().set_hops(0, in, out, &view);
    method.set_levels(1, 1.0);
    return method;
  }

  /// The sum rate of the design's precoders, for H = direct + out reflection in.
  double rate(const Matrix& reflection, const Design& design) const {
    const Matrix h = direct + Matrix(out * reflection) * in;
    const Index rows = request.sizes.num_rx;
    double sum = 0;
    for (Index k = 0; k < request.num_receivers; ++k) {
      Matrix all = Matrix::Identity(rows, rows), others = all;
      for (Index j = 0; j < request.num_receivers; ++j) {
        const Matrix heard = Matrix(h.middleRows(k * rows, rows)) * design.precoders[j];
        const Matrix covariance = heard * Matrix(heard.adjoint());
        all += covariance;
        if (j != k) others += covariance;
      }
      sum += std::log2((all.determinant() / others.determinant()).real());
    }
    return sum;
  }

  Request request;
  Matrix in, out, direct;
};

/// One user, and a cell of three.
inline std::vector<Request> one_and_several() {
  return {{{2, 3, 10}}, {{1, 4, 10}, Sharing::kCell, 3}};
}
