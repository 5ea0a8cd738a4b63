// The paper's Benchmark 1 (Feng et al.): each element in turn takes the phase that maximises
// |H_eq|^2.
#pragma once

#include "rispp/detail/methods/power_method.hpp"

namespace rispp::detail {

class ChannelPower : public PowerClimb {
 public:
  using PowerClimb::PowerClimb;

  Outcome climb() override {
    const auto [tx_to_ris, ris_to_rx, given_direct] = plain_hops();
    const Matrix left = ris_to_rx * link().scale(), right = tx_to_ris.transpose();
    const Matrix direct = given_direct * link().scale();
    Vector theta = phasors();
    double power = power_at(run_.theta);
    Matrix h = to_matrix(run_.cascade.channels()[0]);
    const auto step = [&] {
      // Element n adds theta_n left_n right_n^T to H_eq: align that with the rest.
      for (Index n = 0; n < theta.size(); ++n) {
        Complex pull = -theta[n] * (left.col(n).squaredNorm() * right.col(n).squaredNorm());
        for (Index j = 0; j < h.cols(); ++j)
          pull += std::conj(right(j, n)) * left.col(n).dot(h.col(j));
        if (pull == 0.0) continue;
        const Complex best = unit(pull), change = best - theta[n];
        for (Index j = 0; j < h.cols(); ++j) h.col(j) += (change * right(j, n)) * left.col(n);
        theta[n] = best;
        if (n % 1024 == 1023) run_.trace.poll();
      }
      // The direct link's turn, which is a common turn of all elements.
      const Complex common = unit((h - direct).conjugate().cwiseProduct(direct).sum());
      h = direct + common * (h - direct);
      set_phasors(theta *= common);
      return power = std::max(power, h.squaredNorm());
    };
    return run_.trace.iterate(power, run_.rules.stop, step, [&](double x) { return figure(x); });
  }
};

}  // namespace rispp::detail
