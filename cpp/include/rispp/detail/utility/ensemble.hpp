// The utility of links that share one setting, each with the full power and its own transceiver.
#pragma once

#include <vector>

#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// The channels are those of each link's subcarriers, link after link.
class Ensemble : public Utility {
 public:
  explicit Ensemble(Receivers& receivers)
      : receivers_(receivers),
        mean_(receivers.mean),
        noise_whitening_(receivers.noise_whitening),
        band_(receivers.sizes.num_subcarriers),
        links_(receivers.sizes.num_users, OneUser(receivers)),
        parts_(links_.size(),
               Channels(receivers.sizes.num_rx, receivers.sizes.num_tx, band_, receivers.units)),
        rates_(links_.size()) {}

  OneUser& link(Index k) { return links_[k]; }

  void resample(Index count) override {
    band_ = count / rates_.size();
    for (Channels& part : parts_) part.set_count(band_);
  }
  void reset() override {
    for (OneUser& link : links_) link.reset();
  }
  bool warms_up() const override { return true; }
  Stage last_stage() const override { return mean_.last_stage(); }

  double evaluate(const Channels& h, Stage stage, Derivatives* d) override {
    for (Index k = 0; k < rates_.size(); ++k)
      rates_[k] = mean_.served(k) ? links_[k].value(part(h, k), std::min(stage, 0)) : 0;
    const double value = mean_.smooth(rates_, stage);
    for (Index k = 0; d && k < rates_.size(); ++k) {
      if (mean_.served(k)) links_[k].differentiate(parts_[k], d->by_channels, k * band_);
      for (Index s = k * band_; s < (k + 1) * band_; ++s)
        mean_.served(k)
            ? copy(d->by_channels[s], d->by_channels[s], mean_.slopes()[k] * noise_whitening_[k])
            : set_zero(d->by_channels[s]);
    }
    return value;
  }

  double conclude(const Channels& h) override {
    evaluate(h, last_stage(), nullptr);
    return mean_.exact(rates_);
  }
  double figure(const Channels&, double) const override {
    return mean_.as_given(rates_) / (std::log(2.0) * band_);
  }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    double errors = 0;
    for (Index k = 0; k < rates_.size(); ++k) {
      links_[k].write_transceiver(part(h, k), design, k * band_);
      for (Index s = 0; s < band_; ++s) design.combiners[k * band_ + s] *= noise_whitening_[k];
      design.rates[k] = design.rate;
      errors += design.nmse;
    }
    design.nmse = errors / rates_.size();
    receivers_.add_up(design);
    reset();
    evaluate(h, last_stage(), &d);
  }

 private:
  /// Link k's own channels, over its noise.
  const Channels& part(const Channels& h, Index k) {
    for (Index s = 0; s < band_; ++s) copy(h[k * band_ + s], parts_[k][s], noise_whitening_[k]);
    return parts_[k];
  }

  const Receivers& receivers_;
  FairMean& mean_;
  const RealVector& noise_whitening_;
  Index band_;
  std::vector<OneUser> links_;
  std::vector<Channels> parts_;
  RealVector rates_;
};

}  // namespace rispp::detail
