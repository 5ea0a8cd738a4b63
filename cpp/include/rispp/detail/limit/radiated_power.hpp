// An active surface's budget, for what it radiates: sum_n |theta_n|^2 (|h_n W|^2 + noise).
#pragma once

#include "rispp/detail/cascade/amplifiers.hpp"
#include "rispp/detail/cascade/products.hpp"
#include "rispp/detail/limit/limit.hpp"

namespace rispp::detail {

/// Its powers are in the amplifiers' units.
class RadiatedPower final : public Limit {
 public:
  RadiatedPower(const Amplifiers& amplifiers, Index num_streams)
      : amplifiers_(amplifiers),
        incoming_(amplifiers.incoming),
        loads_(1, incoming_.cols),
        gains_(1, incoming_.cols),
        beams_(num_streams, incoming_.rows),
        incident_(num_streams, incoming_.cols),
        by_precoder_(incoming_.rows, num_streams) {}

  /// Returns the sum, and keeps its two parts.
  double measure(Split theta, Split precoder) {
    const Split incident = incident_, load = loads_, gain = gains_;
    adjoint(precoder, beams_);
    multiply<Form::kConjugateRight>(beams_, incoming_, incident);
    Pack weighted = Pack::all(0), total = Pack::all(0);
    for_packs(theta, [&, scale = 1 / amplifiers_.theta_unit](Index, Index n) {
      Pack sum = Pack::all(0);
      for (Index i = 0; i < incident.rows; ++i)
        sum = sum + real_dot(incident.load(i, n), incident.load(i, n));
      const ComplexPack z = scale * theta.load(0, n);
      const Pack squared = real_dot(z, z);
      sum.store(load.re(0) + n);
      squared.store(gain.re(0) + n);
      weighted = weighted + sum * squared;
      total = total + squared;
    });
    signal_ = weighted.sum();
    noise_ = amplifiers_.noise * total.sum();
    return signal_ + noise_;
  }
  double signal() const { return signal_; }
  double noise() const { return noise_; }
  /// With theta held, the amplifiers' noise is a fixed part of the surface's power.
  double left_for_signal() const {
    return std::max({amplifiers_.budget - noise_, 1e-12 * amplifiers_.budget, 1e-280});
  }

  double excess(const Channels& h, Split precoder, Moving moving) override {
    const double total = measure(h.theta(), precoder);
    const bool held = moving == Moving::kVariables;
    used_ = std::max(held ? signal_ : total, kLeastUsed);
    return std::log(used_) - std::log(held ? left_for_signal() : amplifiers_.budget);
  }

  void add_derivatives(const Channels& h, Split, double factor, double weight,
                       Derivatives& d) override {
    if (factor != 0 && d.moving != Moving::kSurface) {  // H^H |theta|^2 H W
      set_zero(beams_);
      add_cascade(incident_, gains_, incoming_, beams_);
      adjoint(beams_, by_precoder_);
      add_scaled(by_precoder_, factor / used_, d.by_variables);
    }
    if (d.moving == Moving::kVariables) return;
    const Split theta = h.theta(), loads = loads_, by_theta = d.by_theta, curvature = d.curvature;
    const double slope = factor / used_, bend = weight / used_, scale = 1 / amplifiers_.theta_unit;
    for_packs(theta, [=, noise = Pack::all(amplifiers_.noise)](Index, Index n) {
      const Pack load = scale * scale * (loads.load(0, n).re + noise);
      by_theta.store(0, n, by_theta.load(0, n) + slope * (load * theta.load(0, n)));
      (curvature.load(0, n).re + bend * load).store(curvature.re(0) + n);
    });
  }

  void scale_onto(Split theta, Split precoder, Moving moving, bool spend) override {
    const double used = measure(theta, precoder);
    if (moving == Moving::kVariables) {
      const double room = std::min(left_for_signal() / (signal_ + kLeastUsed), 1e200);
      if (room < 1 || spend) copy(precoder, precoder, std::sqrt(room));
    } else if (used > (spend ? 1e-100 : amplifiers_.budget)) {
      copy(theta, theta, std::sqrt(amplifiers_.budget / used));
    }
  }

  Index num_columns() const override { return incoming_.cols; }
  void write_columns(Split theta, double weight, Split out) const override {
    write_signal_columns(theta, std::min(weight / used_, 1e100), out);
  }
  /// The A for which |A^H W|^2 is `weight` times the radiated signal.
  void write_signal_columns(Split theta, double weight, Split out) const {
    for_packs(incoming_, [=, in = incoming_, factor = std::sqrt(weight) / amplifiers_.theta_unit](
                             Index j, Index n) {
      out.store(j, n, conj_product(in.load(j, n), factor * theta.load(0, n)));
    });
  }

  void write(const Channels& h, Split precoder, ActiveDesign& design) override {
    design.surface_power =
        std::pow(std::sqrt(measure(h.theta(), precoder)) * amplifiers_.radiated_unit, 2);
  }

 private:
  const Amplifiers& amplifiers_;
  Split incoming_;
  /// The power that reaches each element from the transmitter, and |theta_n|^2. Both are real.
  SplitMatrix loads_, gains_;
  SplitMatrix beams_, incident_, by_precoder_;
  double signal_ = 0, noise_ = 0, used_ = 1;
};

}  // namespace rispp::detail
