// The utility of links that share one setting, each with the full power and its own transceiver.
#pragma once

#include <vector>

#include "rispp/detail/utility/fairness.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// The channels are those of each link's subcarriers, link after link.
class Ensemble : public Utility {
 public:
  Ensemble(const Channels& h, Index num_links, Index num_streams, Fairness fairness)
      : band_(h.count() / num_links),
        mean_(fairness, num_links),
        links_(num_links, OneUser(h[0].rows, h[0].cols, band_, Objective::kRate, num_streams)),
        parts_(num_links, Channels(h[0].rows, h[0].cols, band_, h.units())),
        noise_whitening_(RealVector::Ones(num_links)),
        rates_(num_links) {}

  FairMean& mean() { return mean_; }
  /// For each link, the root of the channels' noise over its own: at most 1.
  RealVector& noise_whitening() { return noise_whitening_; }
  OneUser& link(Index k) { return links_[k]; }
  /// Link k's own channels, over its noise.
  const Channels& part(const Channels& h, Index k) {
    for (Index s = 0; s < band_; ++s) copy(h[k * band_ + s], parts_[k][s], noise_whitening_[k]);
    return parts_[k];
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

 private:
  Index band_;
  FairMean mean_;
  std::vector<OneUser> links_;
  std::vector<Channels> parts_;
  RealVector noise_whitening_, rates_;
};

}  // namespace rispp::detail
