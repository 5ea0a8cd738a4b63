// From several rates to one utility, with its slope by each rate.
#pragma once

#include "rispp/detail/kernels/checks.hpp"
#include "rispp/detail/utility/utility.hpp"

namespace rispp::detail {

/// The weighted sum, the weighted geometric mean or the least rate over its weight, of the users
/// that are served. Each is positive and scales with the rates.
class FairMean {
 public:
  FairMean(Fairness fairness, Index count)
      : fairness_(fairness),
        given_(RealVector::Ones(count)),
        weights_(given_),
        slopes_(RealVector::Zero(count)) {}

  void set_weights(const RealVectorView& weights) {
    check_per_user("weights", weights.size(), given_.size());
    for (const double weight : weights)
      if (!(weight == 0 || (weight >= 1e-100 && weight <= 1e100)))
        refuse("weights holds ", weight, ", expected 0, or 1e-100 to 1e100");
    given_ = weights;
  }

  /// Leaves out those for whom reached(k) is false, as a weight of zero does.
  template <class Reached>
  void serve(Reached&& reached) {
    for (Index k = 0; k < given_.size(); ++k) weights_[k] = reached(k) ? given_[k] : 0;
    unit_ = weights_.maxCoeff() > 0 ? weights_.maxCoeff() : 1;
    weights_ /= unit_;
  }

  /// Whether every user that is served must get something.
  bool fair() const { return fairness_ != Fairness::kSumRate; }
  /// Relative to the largest.
  double weight(Index k) const { return weights_[k]; }
  /// That largest weight.
  double unit() const { return unit_; }
  bool served(Index k) const { return weights_[k] > 0; }

  /// The worth of more rate to a user who has this much, up to a factor that all share. For the
  /// least rate it is that of the first stage below.
  double urgency(Index k, double rate) const {
    if (fairness_ == Fairness::kSumRate) return weights_[k];
    const double need = weights_[k] / rate;
    return fairness_ == Fairness::kProportional ? need : need * need * need / rate;
  }

  /// The least rate has no slopes, so ever sharper means stand in for it. One as soft as the
  /// harmonic mean would set a user apart at the cost of the others, and stay there.
  Stage last_stage() const { return fairness_ == Fairness::kMaxMin && given_.size() > 1 ? 2 : 0; }

  /// The function that is climbed, which also sets the slopes.
  double smooth(const RealVector& rates, Stage stage) {
    if (fairness_ == Fairness::kSumRate || rates.size() == 1)
      return (slopes_ = weights_).dot(rates);
    double value = exact(rates);
    if (!(value > 0)) return slopes_.setZero(), 0;
    slopes_ = weights_;
    if (fairness_ == Fairness::kMaxMin) {  // (sum (rate / weight)^-sharpness)^(-1 / sharpness)
      const double sharpness = stage <= 0 ? 3 : stage == 1 ? 20 : 100;
      for (Index k = 0; k < rates.size(); ++k)
        if (served(k)) slopes_[k] = std::pow(value * weights_[k] / rates[k], sharpness);
      value *= std::pow(slopes_.sum(), -1 / sharpness);
    }
    slopes_ /= slopes_.sum();
    for (Index k = 0; k < rates.size(); ++k)
      if (served(k)) slopes_[k] *= value / rates[k];
    return value;
  }
  const RealVector& slopes() const { return slopes_; }

  /// The utility itself, with the relative weights.
  double exact(const RealVector& rates) const {
    if (fairness_ == Fairness::kSumRate) return weights_.dot(rates);
    double least = HUGE_VAL, logarithms = 0;
    for (Index k = 0; k < rates.size(); ++k) {
      if (!served(k)) continue;
      if (!(rates[k] > 1e-300)) return 0;
      least = std::min(least, rates[k] / weights_[k]);
      if (fairness_ == Fairness::kProportional) logarithms += weights_[k] * std::log(rates[k]);
    }
    if (least == HUGE_VAL) return 0;
    return fairness_ == Fairness::kMaxMin ? least : std::exp(logarithms / weights_.sum());
  }

  /// The utility with the caller's weights.
  double as_given(const RealVector& rates) const {
    if (fairness_ == Fairness::kProportional) return exact(rates);
    return fairness_ == Fairness::kMaxMin ? exact(rates) / unit_ : exact(rates) * unit_;
  }
  /// That over `exact`, or 0 if nobody is served.
  double factor_as_given() const {
    if (weights_.maxCoeff() == 0) return 0;
    if (fairness_ == Fairness::kProportional) return 1;
    return fairness_ == Fairness::kMaxMin ? 1 / unit_ : unit_;
  }

 private:
  Fairness fairness_;
  RealVector given_, weights_, slopes_;
  double unit_ = 1;
};

}  // namespace rispp::detail
