// Who receives, what each one's rate counts for, and what each gets from given precoders.
//
// Every method's own precoders, and a user's, are scored here.
#pragma once

#include "rispp/design.hpp"
#include "rispp/detail/utility/fairness.hpp"
#include "rispp/detail/utility/mmse_filters.hpp"
#include "rispp/detail/utility/scorer.hpp"
#include "rispp/options.hpp"

namespace rispp::detail {

/// One user; the users of a cell, who share the channels' rows and the power; the links of an
/// ensemble, each with channels of its own and the full power; or the cells of an ensemble.
enum class Sharing { kNone, kCell, kEnsemble, kCellEnsemble };

/// In an ensemble of cells, the users of one.
class Receivers final : public Scorer {
 public:
  const Sharing sharing;
  /// `num_users` counts the receivers, and the other sizes are those of each.
  const CellSizes sizes;
  const Objective objective;
  const Units& units;
  FairMean mean;
  /// For each receiver, the root of the channels' noise over its own: at most 1.
  RealVector noise_whitening;
  /// For the receivers who share a channel.
  MmseFilters filters;

  Receivers(Sharing sharing, const CellSizes& sizes, const Options& options, const Units& units)
      : sharing(sharing),
        sizes(sizes),
        objective(options.objective),
        units(units),
        mean(options.fairness, sizes.num_users),
        noise_whitening(RealVector::Ones(sizes.num_users)),
        filters({sizes, apart() ? 1 : sizes.num_users, sizes.num_streams}, units),
        beams_(sizes.num_tx, filters.sizes.all_streams()) {}

  ActiveDesign sized_design() const override { return design_for(1); }
  /// With room for these receivers in each of so many cells.
  ActiveDesign design_for(Index num_cells) const {
    ActiveDesign design;
    const Index num_rates = num_cells * sizes.num_users, count = num_rates * sizes.num_subcarriers;
    design.theta.setOnes(sizes.num_elements);
    design.precoders.assign(count, Matrix::Zero(sizes.num_tx, sizes.num_streams));
    design.combiners.assign(count, Matrix::Zero(sizes.num_rx, sizes.num_streams));
    design.rates.setZero(num_rates);
    design.reached.assign(num_rates, true);
    return design;
  }

  /// Returns the least noise, which is to be that of the channels.
  double set_noises(const RealVectorView& noises) {
    check_per_user("user_noise", noises.size(), sizes.num_users);
    for (const double noise : noises) check_positive("an entry of user_noise", noise);
    noise_whitening = (noises.minCoeff() / noises.array()).sqrt();
    if (!apart()) filters.noise_whitening = noise_whitening;
    return noises.minCoeff();
  }

  /// Receiver k's mean |H_k|^2 over its noise, in the channels' units.
  double strength(const Channels& h, Index k) const {
    const Index band = apart() ? h.count() / sizes.num_users : h.count();
    double sum = 0;
    for (Index s = 0; s < band; ++s)
      sum += squared_norm(apart() ? h[k * band + s] : sizes.antennas_of(k, h[s]));
    return sum * noise_whitening[k] * noise_whitening[k] / band;
  }

  /// The rate that receiver k might get alone, times its weight.
  double promise(const Channels& h, Index k) const {
    return mean.weight(k) * std::log1p(units.snr * strength(h, k));
  }

  void serve(const Channels& h, std::vector<bool>& reached) override {
    for (Index k = 0; k < sizes.num_users; ++k) reached[k] = strength(h, k) > 1e-150;
    mean.serve([&](Index k) { return reached[k]; });
  }

  void score(const Channels& h, MultiUserDesign& design) override {
    design.rates.setZero();
    design.nmse = 0;
    for (Index channel = 0; channel < h.count(); ++channel) {
      const auto [first, s] = receive(h, channel, design.precoders, units.power);
      design.nmse += squared_norm(filters.error_roots) / (Split(beams_).cols * h.count());
      for (Index k = 0; k < filters.sizes.num_users; ++k) {
        design.rates[first + k] += filters.rates[k] / (std::log(2.0) * sizes.num_subcarriers);
        const double factor = filters.noise_whitening[k] / std::sqrt(units.noise);
        design.combiners[place(first + k, s)] = factor * as_matrix(filters.combiner(k)).adjoint();
      }
    }
    add_up(design);
  }

  /// The design's rate and utility, from its rates.
  void add_up(MultiUserDesign& design) const {
    design.rate = apart() ? design.rates.mean() : design.rates.sum();
    design.utility = mean.as_given(design.rates);
  }

  void differentiate(const Channels& h, const MultiUserDesign& design, Derivatives& d) override {
    mean.smooth(design.rates, mean.last_stage());
    for (Index channel = 0; channel < h.count(); ++channel) {
      const double* slopes =
          mean.slopes().data() + receive(h, channel, design.precoders, units.power).first;
      filters.differentiate(h.theta(), slopes, objective, d.by_channels[channel],
                            {nullptr, 0, 0, 0}, d);
    }
  }

  /// The precoders of the channel that was scored last, side by side and at a full power of 1.
  Split beams() const { return beams_; }
  /// Of receiver k's matrices on subcarrier s, in a design.
  Index place(Index k, Index s) const { return k * sizes.num_subcarriers + s; }

  /// What the precoders of a link or a cell spend, as a mean over the subcarriers.
  double power_of(const Precoders& precoders) const {
    double sum = 0;
    for (const Matrix& precoder : precoders) sum += precoder.squaredNorm();
    return sum / sizes.num_subcarriers;
  }
  void scale_to_full_power(Precoders& precoders) override {
    const double spent = power_of(precoders);
    if (!(spent > 0)) return;
    for (Matrix& precoder : precoders) precoder *= std::sqrt(units.power) / std::sqrt(spent);
  }

  /// Gives one channel to `filters`, with precoders in which `power` stands for the full power.
  /// Returns the first receiver who is on it, and its subcarrier.
  std::pair<Index, Index> receive(const Channels& h, Index channel, const Precoders& precoders,
                                  double power) {
    const Index first = channel / sizes.num_subcarriers, s = channel % sizes.num_subcarriers;
    if (apart()) filters.noise_whitening[0] = noise_whitening[first];
    const double factor = power > 0 ? 1 / std::sqrt(power) : 0;
    const Split beams = beams_;
    for (Index i = 0; i < beams.cols; ++i) {
      const Matrix& precoder = precoders[place(first + i / sizes.num_streams, s)];
      for (Index j = 0; j < beams.rows; ++j)
        beams.set(j, i, factor * precoder(j, i % sizes.num_streams));
    }
    filters.receive(h[channel], h.theta(), beams);
    return {first, s};
  }

 private:
  bool apart() const { return sharing == Sharing::kEnsemble; }

  SplitMatrix beams_;
};

}  // namespace rispp::detail
