// The weighted sum rate of single-antenna users under zero-forcing, with water-filled powers.
//
// With the users' rows in H, over their noises, A = (H H^H)^-1 and user k's gain is g = 1 / A_kk.
#pragma once

#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/utility/receivers.hpp"
#include "rispp/detail/utility/water_level.hpp"

namespace rispp::detail {

/// A user without a weight or a channel is left out, and so gets no null.
class ZeroForcing final : public Utility {
 public:
  Receivers& receivers;

  explicit ZeroForcing(Receivers& receivers)
      : receivers(receivers),
        mean_(receivers.mean),
        count_(receivers.sizes.num_users),
        beams_(count_, receivers.sizes.num_tx, receivers.sizes.num_subcarriers),
        rows_(count_, receivers.sizes.num_tx),
        square_(count_, count_),
        tall_(receivers.sizes.num_tx, count_),
        factors_(count_),
        gains_(count_ * receivers.sizes.num_subcarriers),
        weighted_(gains_.size()),
        powers_(gains_.size()) {
    if (receivers.sizes.num_rx > 1 || count_ > receivers.sizes.num_tx)
      refuse("zero-forcing is for users of one antenna, at most as many as the transmitter has");
    if (mean_.fair()) refuse("zero-forcing supports only the weighted sum rate as its objective");
  }

  /// A few iterations at equal power let a weak user grow before water-filling can drop it.
  bool warms_up() const override { return true; }

  /// The derivative by conj(H) is A diag(w p g^2 / (1 + p g)) A H.
  double evaluate(const Channels& h, Stage stage, Derivatives* d) override {
    separable_ = true;
    for (Index s = 0; s < h.count(); ++s) invert(h, s);
    const auto weight = [&](Index i) { return mean_.weight(i % count_); };
    weighted_ = gains_.cwiseProduct(RealVector::NullaryExpr(gains_.size(), weight));
    if (stage == kWarmUp)
      powers_.setConstant(h.units().snr / count_);
    else
      fill_modes(weighted_, h.units().snr * h.count(), Objective::kRate, powers_, weight);

    double value = 0;
    for (Index i = 0; i < gains_.size(); ++i)
      value += weight(i) * std::log1p(powers_[i] * gains_[i]);
    for (Index s = 0; d && s < h.count(); ++s) {
      for (Index k = 0, i = s * count_; k < count_; ++k, ++i) {
        const double snr = powers_[i] * gains_[i];
        copy(row(beams_[s], k), row(rows_, k), weighted_[i] * snr / (1 + snr));
      }
      gram(beams_[s], tall_, square_);
      multiply(square_, rows_, d->by_channels[s]);
      scale_by_noise(d->by_channels[s], d->by_channels[s]);
    }
    return value;
  }

  /// Whether, at the last value, each user with a weight has power on some subcarrier.
  bool serves_all() const {
    const Eigen::Map<const Eigen::MatrixXd> powers(powers_.data(), count_, powers_.size() / count_);
    for (Index k = 0; k < count_; ++k)
      if (mean_.served(k) && !(powers.row(k).sum() > 0)) return false;
    return true;
  }

  double figure(const Channels& h, double value) const override {
    return mean_.unit() * value / (std::log(2.0) * h.count());
  }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    evaluate(h, 0, &d);
    if (!separable_)
      refuse(
          "zero-forcing cannot separate the users, since the channel of one is a combination of "
          "the others'; "
          "give such a user the weight 0, or use the default method");
    for (Index s = 0; s < h.count(); ++s) {
      for (int step = 0; step < 2; ++step) refine(h, s);
      for (Index k = 0, i = s * count_; k < count_; ++k, ++i) {
        const Split beam = row(beams_[s], k);
        const double size =
            powers_[i] > 0 ? std::sqrt(powers_[i] / h.units().snr) / std::sqrt(squared_norm(beam))
                           : 0;
        design.precoders[receivers.place(k, s)] =
            std::sqrt(h.units().power) * (size * as_matrix(beam).adjoint());
      }
    }
    receivers.score(h, design);
  }

 private:
  /// Beside rows of this norm, the identity that `whiten` adds is below rounding.
  static constexpr double kNorm = 1e50;
  /// A channel is lost if no more than this share of its power is outside the others' span.
  static constexpr double kLeastShare = 1e-14;

  static Split row(Split all, Index k) { return all.middle_rows(k, 1); }

  void scale_by_noise(Split from, Split to) const {
    for (Index k = 0; k < count_; ++k)
      copy(row(from, k), row(to, k), mean_.served(k) ? receivers.noise_whitening[k] : 0);
  }

  /// With H = L Q for orthonormal rows Q, the beams' adjoints are the rows of A H = L^-H Q.
  void invert(const Channels& h, Index s) {
    scale_by_noise(h[s], rows_);
    for (Index k = 0; k < count_; ++k) {
      const double norm = std::sqrt(squared_norm(row(rows_, k)));
      factors_[k] = norm > 1e-100 ? kNorm / norm : 0;
      copy(row(rows_, k), row(rows_, k), factors_[k]);
    }
    whiten(rows_, square_, [](double) {});
    multiply<Form::kAdjoint>(square_, rows_, beams_[s]);
    for (Index k = 0; k < count_; ++k) {
      const Split beam = row(beams_[s], k);
      const double share = 1 / (kNorm * kNorm * as_matrix(square_).col(k).squaredNorm());
      if (factors_[k] > 0 && !(share > kLeastShare)) separable_ = false;
      gains_[s * count_ + k] = factors_[k] > 0 ? share * std::pow(kNorm / factors_[k], 2) : 0;
      copy(beam, beam, factors_[k]);
    }
  }

  /// B becomes 2 B - B H^H B, which squares the leakage that rounding has left.
  void refine(const Channels& h, Index s) {
    scale_by_noise(h[s], rows_);
    adjoint(rows_, tall_);
    multiply(beams_[s], tall_, square_);
    shift_diagonal(square_, -1, 2, square_);
    multiply(square_, beams_[s], rows_);
    copy(rows_, beams_[s]);
  }

  const FairMean& mean_;
  Index count_;
  bool separable_ = true;
  SplitMatrix beams_, rows_, square_, tall_;
  /// The last three have an entry for each user on each subcarrier.
  RealVector factors_, gains_, weighted_, powers_;
};

}  // namespace rispp::detail
