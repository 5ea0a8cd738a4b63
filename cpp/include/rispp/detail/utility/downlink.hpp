// The users' rates as a function of the precoder itself, for problems with limits.
#pragma once

#include "rispp/detail/utility/receivers.hpp"

namespace rispp::detail {

/// For one user or a cell, on one carrier. Its variables are the W of `MmseFilters`, whose power
/// only a limit bounds. The value is in nats.
class Downlink : public Utility {
 public:
  explicit Downlink(Receivers& receivers)
      : receivers(receivers),
        filters_(receivers.filters),
        sizes_(receivers.sizes),
        finder_(sizes_.num_streams, sizes_.num_rx),
        precoder_(sizes_.num_tx, sizes_.all_streams()),
        beams_(sizes_.all_streams(), sizes_.num_tx, 2),
        rows_(sizes_.num_streams, sizes_.num_rx),
        turn_(sizes_.num_streams, sizes_.num_streams),
        gains_(sizes_.num_streams) {}

  Receivers& receivers;

  Downlink* as_downlink() final { return this; }
  Split variables() const final { return precoder_; }
  bool depends_on_theta() const final { return true; }

  double evaluate(const Channels& h, Stage, Derivatives* d) final {
    return evaluate_at(h, precoder_, d);
  }
  /// The same for any precoder. It gives no `scaling`.
  virtual double evaluate_at(const Channels& h, Split precoder, Derivatives* d) {
    filters_.receive(h[0], h.theta(), precoder);
    const double value = receivers.mean.smooth(filters_.rates, 0);
    if (!d) return value;
    filters_.differentiate(h.theta(), receivers.mean.slopes().data(), Objective::kRate,
                           d->by_channels, d->by_variables, *d);
    return value;
  }

  double figure(const Channels&, double value) const override {
    return receivers.mean.unit() * value / std::log(2.0);
  }

  /// Each stream is matched to one of its user's antennas.
  void begin(const Channels& h) override {
    for (Index k = 0; k < sizes_.num_users; ++k)
      copy(sizes_.antennas_of(k, h[0]).middle_rows(0, sizes_.num_streams),
           sizes_.streams_of(k, beams_), receivers.mean.served(k));
    adjoint(beams_, precoder_);
    copy(precoder_, precoder_, 1 / std::sqrt(squared_norm(precoder_) + 1e-290));
  }

  double begin_from(const Channels& h, const Precoders& given) override {
    receivers.receive(h, 0, given, std::max(receivers.power_of(given), h.units().power));
    copy(receivers.beams(), precoder_);
    return 0;
  }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    const Index each = sizes_.num_streams;
    for (Index k = 0; k < sizes_.num_users; ++k)
      design.precoders[k] =
          std::sqrt(h.units().power) * as_matrix(precoder_).middleCols(k * each, each);
    receivers.score(h, design);
    evaluate(h, 0, &d);
  }

  /// A stream without power has no gradient, so each gets a little, at random towards its user in
  /// the last value's channels. It must not drown the other users' signals.
  void seed_streams() const {
    constexpr double kSeed = 0.05;
    const Split channels = filters_.channels, precoder = precoder_;
    const double gain = sizes_.num_users > 1 ? std::sqrt(squared_norm(channels)) : 0;
    const double size = kSeed * std::sqrt(squared_norm(precoder)) / (1 + 10 * kSeed * gain);
    Random random(0);
    for (Index i = 0; i < precoder.cols; ++i) {
      const Index k = i / sizes_.num_streams;
      const Split channel = sizes_.antennas_of(k, channels);
      const double strength = std::sqrt(squared_norm(channel));
      const bool is_on = as_matrix(precoder).col(i).squaredNorm() > size * size;
      if (is_on || !receivers.mean.served(k) || !(strength > 1e-100)) continue;
      for (Index r = 0; r < channel.rows; ++r) {
        const Complex mix = random.phasor() * (size / strength);
        for (Index j = 0; j < precoder.rows; ++j)
          precoder.set(j, i, precoder(j, i) + mix * std::conj(channel(r, j)));
      }
    }
  }

  /// Mixes each user's streams so that they do not interfere, from the strongest down, which
  /// changes no rate. Then those whose weighted SINR is below `least` become zero.
  void separate_streams(const Channels& h, Split precoder, double least) {
    filters_.receive(h[0], h.theta(), precoder);
    adjoint(precoder, beams_[0]);
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Split rows = filters_.whitened_streams(k, h.theta()),
                  beams = sizes_.streams_of(k, beams_[1]);
      const double size = std::max(largest_part(rows), 1e-100);
      copy(rows, rows, 1 / size);
      finder_.compute(rows, size * size, {turn_, rows_, gains_.data()});
      multiply(turn_, sizes_.streams_of(k, beams_[0]), beams);
      for (Index i = 0; i < beams.rows; ++i)
        if (receivers.mean.weight(k) * gains_[i] * size * size < least)
          set_zero(beams.middle_rows(i, 1));
    }
    adjoint(beams_[1], precoder);
  }

 private:
  MmseFilters& filters_;
  const CellSizes& sizes_;
  ModeFinder finder_;
  SplitMatrix precoder_, beams_, rows_, turn_;
  RealVector gains_;
};

}  // namespace rispp::detail
