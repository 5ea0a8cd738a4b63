// The linear cascade through a surface that amplifies, with the levels at its amplifiers.
#pragma once

#include "rispp/detail/cascade/amplifiers.hpp"
#include "rispp/detail/cascade/linear.hpp"

namespace rispp::detail {

class AmplifiedCascade final : public LinearCascade {
 public:
  AmplifiedCascade(const Dimensions& sizes, const ActiveSurface& surface)
      : LinearCascade(sizes),
        amplifiers_(surface, sizes),
        noise_paths_(rows(), surface.noise > 0 ? num_elements() : 0) {
    passive_ = false;  // The amplifiers' noise comes between the hops.
    units_.noise_paths = noise_paths_;
  }

  const Amplifiers& amplifiers() const { return amplifiers_; }

  void set_power(double power, double noise) override {
    LinearCascade::set_power(power, noise);
    for (const auto& [name, hop] :
         {std::pair("tx_to_ris", incoming(0)), {"ris_to_rx", outgoing(0)}})
      if (largest_part(hop) > 1e100) refuse(name, " holds a number above 1e100");
    Amplifiers& a = amplifiers_;
    const double entries = static_cast<double>(cols() * num_elements());
    const double signal = std::sqrt(power) * std::sqrt(squared_norm(incoming(0)) / entries);
    const double received = std::max(std::hypot(signal, std::sqrt(a.surface.noise)), 1e-150);
    const double even = std::sqrt(a.surface.power / num_elements()) / received;
    const double gain = std::min({even, std::sqrt(a.surface.max_gain), 1e100});
    const bool is_on = gain > 1e-100;
    a.theta_unit = is_on ? gain : 1;
    a.radiated_unit = is_on ? gain * received : 0;
    a.noise = a.surface.noise / received / received;
    a.budget = is_on ? std::min(std::pow(even / gain, 2) * num_elements(), 1e200) : 0;
    // Noiseless amplifiers could raise a signal that is nearly nulled until it is mere rounding.
    a.cap = is_on ? std::min(a.surface.max_gain / gain / gain, 1e10) : 0;
    copy(incoming(0), a.incoming, std::sqrt(power) / received);

    const double outward = a.radiated_unit / std::sqrt(noise);
    const double straight = largest_part(direct(0)) * std::sqrt(power) / std::sqrt(noise);
    if (!(largest_part(outgoing(0)) * outward <= 1e15 && straight <= 1e15))
      refuse("the levels and the channel's gain give an SNR above 300 dB; all are linear");
    if (a.surface.noise > 0)
      copy(outgoing(0), noise_paths_, outward * std::sqrt(a.noise) / a.theta_unit);
  }

 private:
  Amplifiers amplifiers_;
  SplitMatrix noise_paths_;
};

}  // namespace rispp::detail
