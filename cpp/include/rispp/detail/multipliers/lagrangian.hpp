// A utility less the penalties of its limits, as a utility itself.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/limit/limit.hpp"
#include "rispp/detail/multipliers/multiplier.hpp"
#include "rispp/detail/multipliers/steering.hpp"
#include "rispp/detail/utility/downlink.hpp"

namespace rispp::detail {

/// Its variables are a step of the precoder in a metric that the limits give, and below that, for
/// several users, the Y of `Steering`.
class Lagrangian final : public Utility {
 public:
  /// Where the last value was taken.
  SplitMatrix precoder;
  std::vector<Multiplier> multipliers;

  Lagrangian(Downlink& downlink, const Limits& limits, const Channels& h)
      : precoder(downlink.variables().rows, downlink.variables().cols),
        multipliers(limits.size()),
        downlink_(downlink),
        sizes_(downlink.receivers.sizes),
        limits_(limits),
        steering_(sizes_),
        steers_(sizes_.num_users > 1),
        inner_(h, precoder, true),
        variables_(sizes_.num_tx + (steers_ ? sizes_.all_streams() : 0), sizes_.all_streams()),
        scaling_(variables_),
        origin_(precoder),
        near_(precoder),
        columns_(sizes_.num_tx, count_columns(limits)),
        root_(sizes_.num_tx, sizes_.num_tx),
        pulls_(1, h.theta().cols) {}

  Split variables() const override { return variables_; }
  bool depends_on_theta() const override { return true; }

  /// Starts from a precoder within the limits, with the prices that would make it stationary along
  /// two lines: scaling theta, and scaling the precoder.
  void begin_at(Cascade& cascade, Split from, Moving moving) {
    moving_ = moving;
    copy(from, precoder);
    update_log_sensitivities(cascade);
    double left = by_power_;
    Multiplier* tightest = nullptr;
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      Multiplier& m = multipliers[i];
      m.price = 0;
      if (!bounds_gain(i, cascade.channels(), moving)) {
        if (!tightest || m.excess > tightest->excess) tightest = &m;
      } else if (m.excess > -0.05) {
        m.price = std::max(by_gain_ - noise_cost_, 0.0);
        left -= real_dot(precoder, inner_.by_variables) * m.price;
      }
    }
    tightest->price = std::max(left, 0.0);
  }

  /// Fits the penalties, the steering and the preconditioner to the last value's point, which the
  /// variables then stand for.
  void prepare(Cascade& cascade, double stiffness) {
    const Channels& h = cascade.channels();
    update_log_sensitivities(cascade);
    const double price = std::max(multipliers[0].price, 0.03 * by_power_) / squared_norm(precoder);
    Split columns = columns_;
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      const Moving moving = moving_ == Moving::kBoth ? Moving::kSurface : moving_;
      multipliers[i].stiffness = stiffness * (bounds_gain(i, h, moving) ? by_gain_ : by_power_);
      columns.cols = limits_[i]->num_columns();
      limits_[i]->write_columns(h.theta(), multipliers[i].price / price, columns);
      columns.data += padded(columns.cols);
    }
    // With L L^H = I + A A^H, the step L^-H Z costs all limits together |Z|^2.
    whiten(columns_, root_, [](double) {});
    copy(precoder, origin_);
    set_zero(step(variables_));
    assign(scaling_,
           Matrix::Constant(Split(scaling_).rows, sizes_.all_streams(), Complex(0.5, 0.5) / price));
    if (!steers_) return;
    steering_.fix(downlink_.receivers, h[0], price, root_, precoder, outputs(variables_));
    const Split scales = outputs(scaling_);
    const Index each = sizes_.num_streams;
    for (Index i = 0; i < scales.rows; ++i)
      for (Index j = i - i % each; j < i - i % each + each; ++j)
        scales.set(i, j, (1 + downlink_.receivers.filters.snrs[i]) * scales(i, j));
  }

  double evaluate(const Channels& h, Stage, Derivatives* d) override {
    const Split near = steers_ ? near_ : precoder;
    multiply<Form::kAdjoint>(root_, step(variables_), near);
    add_scaled(origin_, 1, near);
    if (steers_) steering_.steer(h[0], near, outputs(variables_), precoder);

    inner_.moving = moving_;
    double value = downlink_.evaluate_at(h, precoder, d ? &inner_ : nullptr);
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      Multiplier& m = multipliers[i];
      m.excess = limits_[i]->excess(h, precoder, moving_);
      value -= m.penalty();
      // A limit without a price yet still shapes the steps.
      const double weight = std::max(m.price, 0.1 * by_gain_ * std::exp(m.excess));
      if (d) limits_[i]->add_derivatives(h, precoder, -m.next_price(), weight, inner_);
    }
    if (!d) return value;
    if (steers_)
      steering_.pull_back(precoder, inner_.by_variables, outputs(d->by_variables),
                          inner_.by_channels);
    multiply(root_, inner_.by_variables, step(d->by_variables));
    copy(scaling_, d->scaling);
    d->by_channels.swap(inner_.by_channels);
    d->by_theta.swap(inner_.by_theta);
    d->curvature.swap(inner_.curvature);
    return value;
  }

 private:
  Split step(Split all) const { return all.middle_rows(0, sizes_.num_tx); }
  Split outputs(Split all) const { return all.middle_rows(sizes_.num_tx, sizes_.all_streams()); }

  static Index count_columns(const Limits& limits) {
    Index count = 0;
    for (const auto& limit : limits) count += padded(limit->num_columns());
    return count;
  }

  /// The utility's slopes by the logarithms of the transmit power and of a common gain. The latter
  /// has a part through the channels, and a cost beside them.
  void update_log_sensitivities(Cascade& cascade) {
    const Channels& h = cascade.channels();
    const double least = 1e-9 * downlink_.evaluate_at(h, precoder, &inner_) + 1e-200;
    cascade.pull_back(inner_.by_channels, pulls_);
    by_power_ = std::max(real_dot(precoder, inner_.by_variables), least);
    by_gain_ = std::max(std::abs(real_dot(h.theta(), pulls_)), least);
    noise_cost_ = -real_dot(h.theta(), inner_.by_theta);
  }

  /// Whether limit i grows with a common gain. Its excess is taken, and its derivatives are left in
  /// `inner_`.
  bool bounds_gain(std::size_t i, const Channels& h, Moving moving) {
    multipliers[i].excess = limits_[i]->excess(h, precoder, moving);
    inner_.moving = moving;
    set_zero(inner_.by_variables);
    set_zero(inner_.by_theta);
    limits_[i]->add_derivatives(h, precoder, 1, 0, inner_);
    return real_dot(h.theta(), inner_.by_theta) > 0;
  }

  Downlink& downlink_;
  const CellSizes& sizes_;
  const Limits& limits_;
  Steering steering_;
  bool steers_;
  Derivatives inner_;  ///< With the precoder as the variables.
  SplitMatrix variables_, scaling_, origin_, near_, columns_, root_, pulls_;
  Moving moving_ = Moving::kBoth;
  double by_power_ = 0, by_gain_ = 0, noise_cost_ = 0;
};

}  // namespace rispp::detail
