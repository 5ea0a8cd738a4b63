// The cascade: from the coefficients theta to the effective channels, and a derivative back.
#pragma once

#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail {

enum class Precision { kSingle, kDouble };

/// The two products on rows in single precision.
class SingleCascade {
 public:
  /// As `Cascade::move_theta`. Returns whether the products from there on are rough ones, which are
  /// quicker and have only three digits.
  virtual bool begin_at(Split theta, bool may_be_rough) = 0;
  /// Adds a step to theta. The cascade sees only its effect until it is told where that has led.
  virtual void add_step(const float* step) = 0;
  virtual void arrive_at(Split theta) = 0;
  /// As `Cascade::pull_back`. The result is valid until the next call.
  virtual const float* pull_back(const SplitMatrix& by_channels) = 0;

 protected:
  ~SingleCascade() = default;
};

/// A link with its effective channels at the last theta. A kind of cascade derives from this, and
/// writes `add_reflection` and `add_adjoint`. The other virtual functions are only shortcuts.
class Cascade : public Link {
 public:
  explicit Cascade(const Dimensions& sizes)
      : Link(sizes),
        theta_(1, num_elements()),
        channels_(rows(), cols(), num_subcarriers(), units(), theta_),
        weights_(rows(), cols()) {}
  Cascade(const Cascade&) = delete;

  const Channels& channels() const { return channels_; }
  /// That of the last theta's channels.
  Precision precision() const { return precision_; }

  /// From now on the channels are those of `count` subcarriers, spread evenly over the band.
  void sample_band(Index count) {
    if (count == channels_.count()) return;
    channels_.set_count(count);
    changed();
  }

  /// The subcarrier of channel k.
  Index subcarrier(Index k) const { return sampled(k, channels_.count()); }

  const Channels& set_theta(Split theta) {
    const bool known = theta_at_ == revision() && precision_ == Precision::kDouble && !stepped_;
    if (known && equal(theta, theta_)) return channels_;
    copy(theta, theta_);
    write_exact(channels_);
    theta_at_ = revision();
    precision_ = Precision::kDouble;
    stepped_ = false;
    return channels_;
  }

  /// The last theta's channels in double precision. This allocates.
  Channels exact_channels() const {
    Channels exact = channels_;
    write_exact(exact);
    return exact;
  }

  /// From a function's derivatives by each conj(H_k) at the last theta to c, that by conj(theta).
  virtual void pull_back(const SplitMatrix& by_channels, Split c) {
    set_zero(c);
    for (Index k = 0; k < channels_.count(); ++k) {
      copy(by_channels[k], weights_, scale());
      add_adjoint(subcarrier(k), theta_, weights_, c);
    }
  }

  /// Whether H = direct + ris_to_rx diag(theta) tx_to_ris, for which there are closed forms.
  virtual bool is_linear() const { return false; }

  /// As `set_theta`, but in single precision if the cascade can. `pull_back` then is too.
  virtual const Channels& move_theta(Split theta) { return set_theta(theta); }
  /// Null unless that is accurate enough to climb with.
  virtual SingleCascade* single() { return nullptr; }

  /// Adds `change` to one entry of the last theta.
  virtual void change_element(Index n, Complex change) {
    theta_[0].set(0, n, theta_[0](0, n) + change);
    write_exact(channels_);
  }

 protected:
  /// h += what the surface adds to the direct link on subcarrier k.
  virtual void add_reflection(Index k, Split theta, Split h) const = 0;
  /// c += the derivative by conj(theta) of a function whose derivative by conj(h) is `by_channel`.
  virtual void add_adjoint(Index k, Split theta, Split by_channel, Split c) const = 0;

  SplitMatrix theta_;
  Channels channels_;
  Precision precision_ = Precision::kDouble;
  bool stepped_ = false;        ///< Whether `change_element` has left its rounding in the channels.
  std::uint64_t theta_at_ = 0;  ///< The link's revision for which the channels were made.

 private:
  void write_exact(Channels& channels) const {
    for (Index k = 0; k < channels.count(); ++k) {
      const Split h = channels[k];
      copy(direct(subcarrier(k)), h);
      add_reflection(subcarrier(k), theta_, h);
      copy(h, h, scale());
    }
  }

  SplitMatrix weights_;
};

}  // namespace rispp::detail
