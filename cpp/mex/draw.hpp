// One draw of a problem, in the types that the core takes.
#pragma once

#include "problem.hpp"

namespace rispp::mex {

class Draw {
 public:
  double power = 0;
  RealVector noise, weights;
  Vector theta;
  std::vector<Matrix> precoders;

  explicit Draw(const Problem& problem)
      : noise(problem.num_users),
        weights(RealVector::Ones(problem.num_users)),
        theta(problem.user.num_elements),
        precoders(problem.precoder.input.given()
                      ? problem.request.num_cells * problem.num_users * problem.band()
                      : 0,
                  Matrix(problem.user.num_tx, problem.request.options.num_streams)),
        problem_(problem),
        tx_to_ris_(problem.user.num_elements, problem.user.num_tx),
        ris_to_rx_(problem.request.link_sizes().num_rx, problem.user.num_elements),
        direct_(ris_to_rx_.rows(), problem.user.num_tx) {}

  /// The hops go to `link`.
  void load(Index draw, detail::Link& link) {
    const Problem& p = problem_;
    // A cell's pages become rows, and an ensemble's further subcarriers.
    const bool apart = p.sharing == Sharing::kEnsemble;
    const Index pages = apart ? 1 : p.ris_to_rx.users, rows = direct_.rows() / pages;
    for (Index channel = 0; channel < link.num_subcarriers(); ++channel) {
      const Index member = channel / p.band(), s = channel % p.band();
      const Index first = apart ? member : 0, m = apart ? 0 : member;
      p.tx_to_ris.read(s, first, m, draw, tx_to_ris_);
      for (Index k = 0; k < pages; ++k) {
        p.ris_to_rx.read(s, first + k, m, draw, ris_to_rx_.middleRows(k * rows, rows));
        p.direct.read(s, first + k, m, draw, direct_.middleRows(k * rows, rows));
      }
      const MatrixView direct(direct_);
      link.set_hops(channel, tx_to_ris_, ris_to_rx_, &direct);
    }
    power = p.power.given() ? p.power.number(draw) : 0;
    for (Index m = 0; m < p.request.num_cells && !precoders.empty(); ++m) {
      double spent = 0;
      for (Index k = 0; k < p.num_users; ++k) {
        double own = 0;
        for (Index s = 0; s < p.band(); ++s) {
          Matrix& precoder = precoders[(m * p.num_users + k) * p.band() + s];
          p.precoder.read(s, k, m, draw, precoder);
          own += precoder.squaredNorm() / p.band();
        }
        spent = apart ? std::max(spent, own) : spent + own;
      }
      if (!p.power.given()) power = std::max(power, spent);
    }
    if (p.noise.given())
      noise.setConstant(p.noise.number(draw));
    else
      noise = p.user_noise.reals(draw);
    if (p.weights.given()) weights = p.weights.reals(draw);
    if (p.theta.given()) p.theta.input.read(p.theta.first(draw), theta);
  }

 private:
  const Problem& problem_;
  Matrix tx_to_ris_, ris_to_rx_, direct_;
};

}  // namespace rispp::mex
