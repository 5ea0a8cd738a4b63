// From theta to the effective channels, and from a derivative by those back to one by theta.
#pragma once

#include "rispp/detail/cascade/single_hops.hpp"

namespace rispp::detail {

enum class Precision { kSingle, kDouble };

/// A link with its effective channels at the last theta.
class Cascade : public Link {
 public:
  explicit Cascade(const Dimensions& sizes)
      : Link(sizes),
        channels_(rows(), cols(), num_subcarriers(), units()),
        singles_(*this),
        weights_(rows(), cols()),
        theta_(1, num_elements()) {}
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

  /// The subcarrier of channel k: the middle of the kth of equal parts of the band.
  Index subcarrier(Index k) const {
    const Index count = channels_.count();
    return count == num_subcarriers() ? k : (2 * k + 1) * num_subcarriers() / (2 * count);
  }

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

  /// The same, with the products in single precision. They see only the step from the last theta,
  /// so their error shrinks with the steps, and a climb meets a smooth function to its very end.
  const Channels& move_theta(Split theta) {
    if (singles_at_ != revision())
      for (Index k = 0; k < channels_.count(); ++k) singles_.take(*this, subcarrier(k), k);
    if (theta_at_ != revision()) {
      set_zero(theta_);
      for (Index k = 0; k < channels_.count(); ++k)
        copy(direct(subcarrier(k)), channels_[k], scale());
    }
    singles_.set_step(theta_, theta);
    for (Index k = 0; k < channels_.count(); ++k) singles_.add_step(k, channels_[k]);
    singles_at_ = theta_at_ = revision();
    precision_ = Precision::kSingle;
    return channels_;
  }

  /// Whether the modes that rounding the hops to single precision adds stay far below the noise,
  /// while the slopes stay within a float's range.
  bool suits_single() const { return snr() > 1e-12 && snr() * num_elements() < 1e7; }

  /// The last theta's channels in double precision. This allocates.
  Channels exact_channels() const {
    Channels exact = channels_;
    write_exact(exact);
    return exact;
  }

  /// Adds `change` to one entry of the last theta.
  void change_element(Index n, Complex change) {
    for (Index k = 0; k < channels_.count(); ++k) {
      const Split h = channels_[k], out = outgoing(subcarrier(k)), in = incoming(subcarrier(k));
      for (Index i = 0; i < h.rows; ++i) {
        const Complex factor = times(change, out(i, n)) * scale();
        for (Index j = 0; j < h.cols; ++j) h.set(i, j, h(i, j) + times(factor, in(j, n)));
      }
    }
    theta_[0].set(0, n, theta_[0](0, n) + change);
    stepped_ = true;
  }

  /// c = sum_k diag(F^H K_k H^H), the derivative by conj(theta) of a function whose derivative
  /// by conj(H_k) is K_k. derivative(k, out) writes K_k. It has the precision of the channels.
  template <class Derivative>
  void pull_back(Split c, Derivative&& derivative) {
    const Split weights = weights_;
    set_zero(c);
    direct_pull_ = 0;
    for (Index k = 0; k < channels_.count(); ++k) {
      derivative(k, weights);
      direct_pull_ += scale() * dot(direct(subcarrier(k)), weights);
      if (precision_ == Precision::kSingle) {
        singles_.add_adjoint(k, weights, c);
      } else {
        copy(weights, weights, scale());
        add_cascade_adjoint(outgoing(subcarrier(k)), weights, incoming(subcarrier(k)), c);
      }
    }
  }

  /// The last pull-back's derivative by the conjugate of a factor on the direct link.
  Complex direct_pull() const { return direct_pull_; }

 private:
  void write_exact(Channels& channels) const {
    for (Index k = 0; k < channels.count(); ++k) {
      const Split h = channels[k];
      copy(direct(subcarrier(k)), h);
      add_cascade(outgoing(subcarrier(k)), theta_, incoming(subcarrier(k)), h);
      copy(h, h, scale());
    }
  }

  Channels channels_;
  SingleHops singles_;
  SplitMatrix weights_, theta_;
  Complex direct_pull_;
  Precision precision_ = Precision::kDouble;
  bool stepped_ = false;  ///< Whether `change_element` has left its rounding in the channels.
  /// The link's revisions for which the channels at `theta_`, and the single hops, were made.
  std::uint64_t theta_at_ = 0, singles_at_ = 0;
};

}  // namespace rispp::detail
