// The plain cascade, H = direct + ris_to_rx diag(theta) tx_to_ris, on one carrier or a band.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/cascade/single_hops.hpp"

namespace rispp::detail {

/// The products are quickest with few rows, so for a tall H they work on H^T.
class LinearCascade : public Cascade {
 public:
  explicit LinearCascade(const Dimensions& sizes)
      : Cascade(sizes),
        tall_(rows() > cols()),
        singles_(*this, std::min(rows(), cols()), std::max(rows(), cols())),
        transposed_(tall_ ? cols() : 0, rows()) {}

  bool is_linear() const override { return true; }

  /// The products see only the step from the last theta, so their error shrinks with the steps, and
  /// a climb meets a smooth function to its very end.
  const Channels& move_theta(Split theta) override {
    if (singles_at_ != revision())
      for (Index k = 0; k < channels_.count(); ++k)
        singles_.take(left(subcarrier(k)), right(subcarrier(k)), scale(), k);
    if (theta_at_ != revision()) {
      set_zero(theta_);
      for (Index k = 0; k < channels_.count(); ++k)
        copy(direct(subcarrier(k)), channels_[k], scale());
    }
    singles_.set_step(theta_, theta);
    for (Index k = 0; k < channels_.count(); ++k)
      add_to(channels_[k], [&](Split out) { singles_.add_step(k, out); });
    singles_at_ = theta_at_ = revision();
    precision_ = Precision::kSingle;
    return channels_;
  }

  /// The modes that rounding the hops adds must stay far below the noise, and the slopes within a
  /// float's range.
  bool suits_single() const override { return snr() > 1e-12 && snr() * num_elements() < 1e7; }

  void pull_back(const SplitMatrix& by_channels, Split c) override {
    if (precision_ == Precision::kDouble) return Cascade::pull_back(by_channels, c);
    set_zero(c);
    for (Index k = 0; k < channels_.count(); ++k) singles_.add_adjoint(k, wide(by_channels[k]), c);
  }

  void change_element(Index n, Complex change) override {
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

 protected:
  void add_reflection(Index k, Split theta, Split h) const override {
    add_to(h, [&](Split out) { add_cascade(left(k), theta, right(k), out); });
  }
  /// c += diag(ris_to_rx^H by_channel tx_to_ris^H)
  void add_adjoint(Index k, Split, Split by_channel, Split c) const override {
    add_cascade_adjoint(left(k), wide(by_channel), right(k), c);
  }

 private:
  Split left(Index k) const { return tall_ ? incoming(k) : outgoing(k); }
  Split right(Index k) const { return tall_ ? outgoing(k) : incoming(k); }

  Split wide(Split h) const {
    if (!tall_) return h;
    transpose(h, transposed_);
    return transposed_;
  }

  /// add(out) adds a product of the left and the right hop to `out`.
  template <class Add>
  void add_to(Split h, Add&& add) const {
    add(wide(h));
    if (tall_) transpose(transposed_, h);
  }

  bool tall_;
  SingleHops singles_;
  SplitMatrix transposed_;
  std::uint64_t singles_at_ = 0;  ///< The link's revision for which they were made.
};

}  // namespace rispp::detail
