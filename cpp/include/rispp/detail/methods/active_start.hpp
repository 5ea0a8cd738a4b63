// The start for an active surface. With one gain for all elements the amplifiers' noise does not
// depend on the phases, so whitening each user leaves a passive problem.
#pragma once

#include "rispp/detail/active/climb.hpp"
#include "rispp/detail/methods/assemble.hpp"
#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/detail/methods/link_default.hpp"

namespace rispp::detail {

class ActiveStart {
 public:
  /// The passive solver's iterations since this was last set to 0.
  Index iterations = 0;

  ActiveStart(const ActiveHops& hops, ActiveRates& rates, Radiation& radiation,
              const Options& options)
      : hops_(hops),
        sizes_(hops.sizes),
        rates_(rates),
        radiation_(radiation),
        silence_(sizes_.num_rx, sizes_.all_streams()),
        wide_(sizes_.num_rx, sizes_.num_elements),
        narrow_(sizes_.num_rx, sizes_.num_tx),
        root_(sizes_.num_tx, sizes_.num_tx),
        beams_(sizes_.num_tx, sizes_.all_streams()),
        tx_to_ris_(sizes_.num_elements, sizes_.num_tx),
        ris_to_rx_(sizes_.stacked().num_rx, sizes_.num_elements),
        direct_(sizes_.stacked().num_rx, sizes_.num_tx),
        weights_(sizes_.num_users),
        ones_(Vector::Ones(sizes_.num_elements)) {
    Options rough;
    rough.num_streams = sizes_.num_streams;
    rough.tolerance = 1e-5;
    rough.poll = options.poll;
    const Index count = sizes_.num_users;
    Problem problem =
        problem_for({sizes_, count == 1 ? Sharing::kNone : Sharing::kCell, count, rough});
    passive_ = count == 1 ? method_of<OneUser, LinkClimb>(std::move(problem))
                          : method_of<Cell, CellClimb>(std::move(problem));
  }

  /// Gives the point precoders for its theta.
  ///
  /// With a `ratio` above 0 they pay that much more for the surface's budget than for the
  /// transmitter's. Directions that hardly reach the surface are then cheap, and get streams.
  void hold(ActivePoint& point, double ratio = 0) {
    load(point.theta, ratio);
    take(passive_->evaluate(ones_), ratio, point);
  }

  /// Optimises the phases too, from the default start or from those that it has.
  void turn(ActivePoint& point, bool afresh, double ratio = 0) {
    const Split theta = point.theta;
    load(theta, ratio);
    const VectorView own(ones_), *initial = afresh ? nullptr : &own;
    const Design& design = passive_->solve(initial);
    for (Index n = 0; n < theta.cols; ++n) theta.set(0, n, times(theta(0, n), design.theta[n]));
    iterations += design.warm_up + design.iterations;
    take(design, ratio, point);
  }

  /// A stream without power has no gradient, so each gets a little, at random towards its user.
  /// It must not drown the other users' signals.
  void seed_streams(ActivePoint& point) {
    const Split precoder = point.precoder;
    rates_.set_theta(point.theta);
    const double gain = sizes_.num_users > 1 ? std::sqrt(squared_norm(rates_.channels)) : 0;
    const double size = kSeed * std::sqrt(squared_norm(precoder)) / (1 + 10 * kSeed * gain);
    Random random(0);
    for (Index i = 0; i < precoder.cols; ++i) {
      const Index k = i / sizes_.num_streams;
      double power = 0;
      for (Index j = 0; j < precoder.rows; ++j) power += std::norm(precoder(j, i));
      const Split channel = sizes_.antennas_of(k, rates_.channels);
      const double strength = std::sqrt(squared_norm(channel));
      if (power > size * size || !rates_.mean.served(k) || !(strength > 1e-100)) continue;
      for (Index r = 0; r < channel.rows; ++r) {
        const Complex mix = random.phasor() * (size / strength);
        for (Index j = 0; j < precoder.rows; ++j)
          precoder.set(j, i, precoder(j, i) + mix * std::conj(channel(r, j)));
      }
    }
  }

 private:
  static constexpr double kSeed = 0.05;

  /// The passive link whose theta of ones is this theta.
  void whiten_users(Split theta) {
    const Split wide = wide_;
    tx_to_ris_ = as_matrix(hops_.incoming).transpose();
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Split whitener = rates_.whiten_user(k, theta, silence_);
      multiply(whitener, sizes_.antennas_of(k, hops_.outgoing), wide);
      for_packs(wide,
                [=](Index r, Index n) { wide.store(r, n, wide.load(r, n) * theta.load(0, n)); });
      multiply(whitener, sizes_.antennas_of(k, hops_.direct), narrow_);
      ris_to_rx_.middleRows(k * wide.rows, wide.rows) = as_matrix(wide);
      direct_.middleRows(k * wide.rows, wide.rows) = as_matrix(narrow_);
      weights_[k] = rates_.mean.weight(k) > 1e-100 ? rates_.mean.weight(k) : 0;
    }
  }

  /// The precoder becomes L^-H times that of the new link.
  void weigh_transmitter(Split theta, double ratio) {
    copy(radiation_.metric(theta, ratio / hops_.budget), root_);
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
    const double power = 1 + ratio;
    const MatrixView direct(direct_);
    passive_->link().set_hops(0, tx_to_ris_, ris_to_rx_, &direct);
    passive_->set_levels(power, 1.0);
    passive_->set_weights(weights_);
  }

  void take(const Design& design, double ratio, ActivePoint& point) const {
    const Split precoder = ratio > 0 ? beams_ : point.precoder;
    for (Index i = 0; i < precoder.cols; ++i)
      for (Index j = 0; j < precoder.rows; ++j)
        precoder.set(j, i, design.precoders[i / sizes_.num_streams](j, i % sizes_.num_streams));
    if (ratio > 0) multiply<Form::kAdjoint>(root_, precoder, point.precoder);
  }

  const ActiveHops& hops_;
  const CellSizes& sizes_;
  ActiveRates& rates_;
  Radiation& radiation_;
  SplitMatrix silence_, wide_, narrow_, root_, beams_;
  Matrix tx_to_ris_, ris_to_rx_, direct_;
  RealVector weights_;
  Vector ones_;
  std::unique_ptr<Method> passive_;
};

}  // namespace rispp::detail
