// One link's hops, laid out for the kernels and brought to an ordinary scale.
#pragma once

#include <cstdint>

#include "rispp/detail/cascade/channels.hpp"
#include "rispp/detail/cascade/products.hpp"
#include "rispp/detail/kernels/checks.hpp"
#include "rispp/detail/kernels/load_matrix.hpp"

namespace rispp::detail {

/// The hops of each subcarrier, and a scale: a power of two that brings the effective channels'
/// entries near 1. The SNR makes up for it.
class Link {
 public:
  explicit Link(const Dimensions& sizes)
      : sizes_(check_dimensions(sizes)),
        outgoing_(rows(), sizes.num_elements, sizes.num_subcarriers),
        incoming_(cols(), sizes.num_elements, sizes.num_subcarriers),
        direct_(rows(), cols(), sizes.num_subcarriers),
        amplitudes_(RealVector::Constant(sizes.num_subcarriers, kUnset)) {}

  virtual ~Link() = default;

  /// Copies one subcarrier's hops in. A null `direct` is a blocked direct link.
  void set_hops(Index k, const MatrixView& tx_to_ris, const MatrixView& ris_to_rx,
                const MatrixView* direct) {
    check_index("subcarrier", k, num_subcarriers());
    check_shape("tx_to_ris", tx_to_ris, num_elements(), sizes_.num_tx);
    check_shape("ris_to_rx", ris_to_rx, sizes_.num_rx, num_elements());
    if (direct) check_shape("direct", *direct, sizes_.num_rx, sizes_.num_tx);

    changed();
    amplitudes_[k] = kUnset;
    load_matrix(tx_to_ris.data(), tx_to_ris.colStride(), tx_to_ris.rowStride(), incoming(k));
    load_matrix(ris_to_rx.data(), ris_to_rx.rowStride(), ris_to_rx.colStride(), outgoing(k));
    direct ? assign(direct_[k], *direct) : set_zero(direct_[k]);
    const double in = largest("tx_to_ris", incoming(k)), out = largest("ris_to_rx", outgoing(k));
    if (passive_) balance(incoming(k), in, outgoing(k), out);
    amplitudes_[k] = std::max(in * out, largest("direct", direct_[k]));
  }

  /// Call after the hops are set. `power` is the mean per subcarrier.
  virtual void set_power(double power, double noise) {
    check_not_negative("power", power);
    check_positive("noise", noise);
    Index k = 0;
    if (amplitudes_.minCoeff(&k) == kUnset) refuse("subcarrier ", k, " has no channel yet");
    const double amplitude = amplitudes_.maxCoeff();
    if (amplitude > 1e100)
      refuse("the channel has a path of amplitude ", amplitude, ", expected at most 1e100");
    changed();
    units_.scale = amplitude > 1e-290 ? std::ldexp(1.0, -std::ilogb(amplitude)) : 1;
    const double received = amplitude * std::sqrt(power) / std::sqrt(noise);
    if (passive_ && received > 1e15)
      refuse("power, noise and the channel's gain give an SNR of ",
             std::round(20 * std::log10(amplitude) + 10 * (std::log10(power) - std::log10(noise))),
             " dB on the strongest path, expected at most 300 dB; all three are linear, not dB");
    // Below -1000 dB nothing is received, and the squares of gradients would underflow.
    units_.snr = received > 1e-50 ? std::pow(received / (amplitude * scale()), 2) : 0;
    units_.power = power;
    units_.noise = noise;
  }

  /// Call after writing to the hops, so that what was derived from them is made again.
  void changed() { ++revision_; }
  std::uint64_t revision() const { return revision_; }

  const Dimensions& sizes() const { return sizes_; }
  Index num_elements() const { return sizes_.num_elements; }
  Index num_subcarriers() const { return sizes_.num_subcarriers; }
  /// The middle of the kth of `count` equal parts of the band.
  Index sampled(Index k, Index count) const {
    return count == num_subcarriers() ? k : (2 * k + 1) * num_subcarriers() / (2 * count);
  }
  Index rows() const { return sizes_.num_rx; }
  Index cols() const { return sizes_.num_tx; }
  /// tx_to_ris^T and ris_to_rx, but for a factor that may have moved from one to the other.
  Split incoming(Index k) const { return incoming_[k]; }
  Split outgoing(Index k) const { return outgoing_[k]; }
  Split direct(Index k) const { return direct_[k]; }
  double scale() const { return units_.scale; }
  double snr() const { return units_.snr; }
  double power() const { return units_.power; }
  double noise() const { return units_.noise; }
  const Units& units() const { return units_; }

 protected:
  /// Whether theta is of ordinary size and only the product of the two hops matters.
  bool passive_ = true;
  Units units_;

 private:
  static constexpr double kUnset = -1;

  static double largest(const char* name, Split hop) {
    const double value = largest_part(hop);
    if (std::isnan(value)) refuse(name, " holds NaN or infinity");
    return value;
  }

  Dimensions sizes_;
  SplitMatrix outgoing_, incoming_, direct_;
  RealVector amplitudes_;
  std::uint64_t revision_ = 1;
};

}  // namespace rispp::detail
