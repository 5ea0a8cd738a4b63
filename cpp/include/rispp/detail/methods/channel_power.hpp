// The paper's Benchmark 1 (Feng et al.): each element in turn takes the phase that maximises
// |H_eq|^2.
#pragma once

#include "rispp/detail/methods/power_method.hpp"

namespace rispp::detail {

class ChannelPower : public PowerClimb {
 public:
  using PowerClimb::PowerClimb;

  Outcome climb() {
    const Matrix left = to_matrix(link().outgoing(0)) * link().scale();
    const Matrix right = to_matrix(link().incoming(0));
    const Matrix direct = to_matrix(link().direct(0)) * link().scale();
    double power = power_at(run_.theta);
    Matrix h = to_matrix(run_.cascade.channels()[0]);
    const auto step = [&] {
      const Split theta = run_.theta;
      // Element n adds run_.thetan left_n right_n^T to H_eq: align that with the rest.
      for (Index n = 0; n < theta.cols; ++n) {
        Complex pull = -theta(0, n) * (left.col(n).squaredNorm() * right.col(n).squaredNorm());
        for (Index j = 0; j < h.cols(); ++j)
          pull += std::conj(right(j, n)) * left.col(n).dot(h.col(j));
        if (pull == 0.0) continue;
        const Complex best = unit(pull), change = best - theta(0, n);
        for (Index j = 0; j < h.cols(); ++j) h.col(j) += (change * right(j, n)) * left.col(n);
        theta.set(0, n, best);
        if (n % 1024 == 1023) run_.trace.poll();
      }
      // The direct link's turn, which is a common turn of all elements.
      const Complex common = unit((h - direct).conjugate().cwiseProduct(direct).sum());
      h = direct + common * (h - direct);
      for (Index n = 0; n < theta.cols; ++n) theta.set(0, n, common * theta(0, n));
      return power = std::max(power, h.squaredNorm());
    };
    return run_.trace.iterate(power, run_.rules.stop, step, [&](double x) { return figure(x); });
  }
};

}  // namespace rispp::detail
