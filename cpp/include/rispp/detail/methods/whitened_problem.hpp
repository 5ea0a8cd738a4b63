// Starts for an active surface. With one gain for all elements the amplifiers' noise does not
// depend on the phases, so whitening each user leaves a passive problem.
#pragma once

#include "rispp/detail/methods/assemble.hpp"
#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/detail/methods/link_default.hpp"

namespace rispp::detail {

class WhitenedProblem {
 public:
  WhitenedProblem(Run& run, Receivers& receivers, const Amplifiers& amplifiers,
                  const RadiatedPower& radiated)
      : run_(run),
        receivers_(receivers),
        sizes_(receivers.sizes),
        amplifiers_(amplifiers),
        radiated_(radiated),
        silence_(sizes_.num_rx, sizes_.all_streams()),
        wide_(sizes_.num_rx, sizes_.num_elements),
        narrow_(sizes_.num_rx, sizes_.num_tx),
        columns_(sizes_.num_tx, sizes_.num_elements),
        root_(sizes_.num_tx, sizes_.num_tx),
        beams_(sizes_.num_tx, sizes_.all_streams()),
        tx_to_ris_(sizes_.num_elements, sizes_.num_tx),
        ris_to_rx_(sizes_.stacked().num_rx, sizes_.num_elements),
        direct_(sizes_.stacked().num_rx, sizes_.num_tx),
        weights_(sizes_.num_users),
        ones_(Vector::Ones(sizes_.num_elements)) {
    const bool alone = sizes_.num_users == 1;
    Request request{sizes_, alone ? Sharing::kNone : Sharing::kCell, sizes_.num_users};
    request.options.num_streams = sizes_.num_streams;
    request.options.tolerance = 1e-5;
    request.options.poll = run.rules.poll;
    Problem problem = passive_problem(request);
    if (!alone) cell_ = &add_utility<Cell>(problem);
    const bool* races = &races_;
    passive_ = alone ? method_of<OneUser, LinkClimb>(std::move(problem))
                     : method_with<CellClimb>(problem, *cell_, races);
  }

  /// Gives the point precoders for its theta.
  ///
  /// With a `ratio` above 0 they pay that much more for the surface's budget than for the
  /// transmitter's. Directions that hardly reach the surface are then cheap, and get streams.
  void solve_precoders(Candidate& point, double ratio = 0, Index num_starts = 1) {
    load(point.theta, ratio);
    passive_->set_num_starts(num_starts);
    passive_->set_seed(run_.rules.seed);
    take(passive_->evaluate(ones_), ratio, point);
  }

  /// The phases that the point has, the default start, or the race of starts for a narrow first
  /// hop.
  enum class From { kOwn, kDefault, kRace };

  /// Optimises the phases too.
  void solve_phases(Candidate& point, From from, double ratio = 0) {
    races_ = from == From::kRace;
    const Split theta = point.theta;
    load(theta, ratio);
    passive_->set_num_starts(1);
    const VectorView own(ones_);
    const Design& design = passive_->solve(from == From::kOwn ? &own : nullptr);
    for (Index n = 0; n < theta.cols; ++n) theta.set(0, n, times(theta(0, n), design.theta[n]));
    run_.trace.warm_up += design.warm_up + design.iterations;
    take(design, ratio, point);
  }

 private:
  /// The passive link whose theta of ones is this theta, at a power and a noise of 1.
  void whiten_users(Split theta) {
    const Link& link = run_.cascade;
    const Split wide = wide_;
    tx_to_ris_ = as_matrix(amplifiers_.incoming).transpose();
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Split whitener = receivers_.filters.whitener(k, theta, silence_);
      const double over_noise = receivers_.noise_whitening[k] / std::sqrt(link.noise());
      multiply(whitener, sizes_.antennas_of(k, link.outgoing(0)), wide);
      copy(wide, wide, amplifiers_.radiated_unit * over_noise);
      for_packs(wide, [=, scale = 1 / amplifiers_.theta_unit](Index r, Index n) {
        wide.store(r, n, wide.load(r, n) * (scale * theta.load(0, n)));
      });
      multiply(whitener, sizes_.antennas_of(k, link.direct(0)), narrow_);
      ris_to_rx_.middleRows(k * wide.rows, wide.rows) = as_matrix(wide);
      direct_.middleRows(k * wide.rows, wide.rows) =
          std::sqrt(link.power()) * over_noise * as_matrix(narrow_);
      weights_[k] = receivers_.mean.weight(k) > 1e-100 ? receivers_.mean.weight(k) : 0;
    }
  }

  /// With L L^H = I + A A^H for the radiated signal's A, the precoder is L^-H times the new link's.
  void weigh_transmitter(Split theta, double ratio) {
    radiated_.write_signal_columns(theta, ratio / amplifiers_.budget, columns_);
    whiten(columns_, root_, [](double) {});
    const auto mix = as_matrix(root_);
    for (Matrix* hop : {&tx_to_ris_, &direct_})
      for (Index j = hop->cols(); j-- > 0;) {
        hop->col(j) *= mix(j, j).real();
        for (Index i = 0; i < j; ++i) hop->col(j) += std::conj(mix(j, i)) * hop->col(i);
      }
  }

  void load(Split theta, double ratio) {
    whiten_users(theta);
    if (ratio > 0) weigh_transmitter(theta, ratio);
    if (cell_) cell_->draws_starts = ratio == 0;  // A price is one of several that are tried.
    const MatrixView direct(direct_);
    passive_->link().set_hops(0, tx_to_ris_, ris_to_rx_, &direct);
    passive_->set_levels(1 + ratio, 1.0);
    passive_->set_weights(weights_);
  }

  void take(const Design& design, double ratio, Candidate& point) const {
    const Split precoder = ratio > 0 ? beams_ : point.variables;
    for (Index i = 0; i < precoder.cols; ++i)
      for (Index j = 0; j < precoder.rows; ++j)
        precoder.set(j, i, design.precoders[i / sizes_.num_streams](j, i % sizes_.num_streams));
    if (ratio > 0) multiply<Form::kAdjoint>(root_, precoder, point.variables);
  }

  Run& run_;
  Receivers& receivers_;
  const CellSizes& sizes_;
  const Amplifiers& amplifiers_;
  const RadiatedPower& radiated_;
  SplitMatrix silence_, wide_, narrow_, columns_, root_, beams_;
  Matrix tx_to_ris_, ris_to_rx_, direct_;
  RealVector weights_;
  Vector ones_;
  std::unique_ptr<Method> passive_;
  Cell* cell_ = nullptr;  ///< Its utility, with several users.
  bool races_ = false;
};

}  // namespace rispp::detail
