// The plain cascade, H = direct + ris_to_rx diag(theta) tx_to_ris, on one carrier or a band.
#pragma once

#include <optional>

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/cascade/rough_hops.hpp"
#include "rispp/detail/cascade/single_hops.hpp"

namespace rispp::detail {

/// The products are quickest with few rows, so for a tall H they work on H^T.
class LinearCascade : public Cascade, private SingleCascade {
 public:
  explicit LinearCascade(const Dimensions& sizes)
      : Cascade(sizes),
        tall_(rows() > cols()),
        singles_(*this, std::min(rows(), cols()), std::max(rows(), cols())),
        row_(single_row(num_elements())),
        transposed_(tall_ ? cols() : 0, rows()) {
    const Index few = std::min(rows(), cols()), many = std::max(rows(), cols());
    if (RoughHops::suits(few, many, num_elements())) rough_hops_.emplace(*this, few, many);
  }

  bool is_linear() const override { return true; }

  /// The products see only the step from the last theta, so their error shrinks with the steps, and
  /// a climb meets a smooth function to its very end.
  const Channels& move_theta(Split theta) override {
    keep_up(singles_, singles_at_);
    if (std::exchange(rough_, false) && precision_ == Precision::kSingle) theta_at_ = 0;
    if (theta_at_ != revision()) {
      set_zero(theta_);
      for (Index k = 0; k < channels_.count(); ++k)
        copy(direct(subcarrier(k)), channels_[k], scale());
    }
    // A derivative that overflowed may have left NaN in the padding.
    store_pair(ComplexSingle::zero(), &row_[2 * (padded<float>(theta.cols) - Single::kSize)]);
    Pack moved = Pack::all(0);
    for_packs(theta, [&, from = Split(theta_)](Index, Index n) {
      const ComplexPack step = theta.load(0, n) - from.load(0, n);
      store_narrowed(step, row_.data(), n);
      moved = moved + real_dot(step, step);
    });
    if (moved.sum() != 0) add_step(row_.data());
    arrive_at(theta);
    return channels_;
  }

  /// The modes that rounding the hops adds must stay far below the noise, and the slopes within a
  /// float's range.
  SingleCascade* single() override {
    return snr() > 1e-12 && snr() * num_elements() < 1e7 ? this : nullptr;
  }

  void pull_back(const SplitMatrix& by_channels, Split c) override {
    if (precision_ == Precision::kDouble) return Cascade::pull_back(by_channels, c);
    double size = 1e-290;  // A float has little range.
    for (Index k = 0; k < channels_.count(); ++k)
      size = std::max(size, largest_part(by_channels[k]));
    widen(single_adjoint(by_channels, 1 / size), size, c);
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
  bool begin_at(Split theta, bool may_be_rough) override {
    // As in `single`, rounding must add no modes above the noise.
    may_be_rough = may_be_rough && rough_hops_ && snr() * num_elements() < 1e6;
    // From one rough climb to the next, the steps' error may stay.
    const bool goes_on = may_be_rough && rough_at_ == revision() && std::exchange(rough_, false);
    move_theta(theta);
    rough_ = goes_on || (may_be_rough && !singles_.is_reduced(0) && channels_.is_strong());
    if (rough_) keep_up(*rough_hops_, rough_at_);
    return rough_;
  }
  void add_step(const float* step) override {
    theta_at_ = 0;
    for (Index k = 0; k < channels_.count(); ++k)
      add_to(channels_[k], [&](Split out) {
        rough_ ? rough_hops_->add_step(k, step, out) : singles_.add_step(k, step, out);
      });
  }
  void arrive_at(Split theta) override {
    copy(theta, theta_);
    theta_at_ = revision();
    precision_ = Precision::kSingle;
  }
  const float* pull_back(const SplitMatrix& by_channels) override {
    if (!rough_) return single_adjoint(by_channels, 1);
    for (Index k = 0; k < channels_.count(); ++k)
      rough_hops_->adjoint(k, wide(by_channels[k]), row_.data());
    return row_.data();
  }
  const float* single_adjoint(const SplitMatrix& by_channels, double factor) {
    for (Index k = 0; k < channels_.count(); ++k)
      singles_.adjoint(k, wide(by_channels[k]), factor, row_.data());
    return row_.data();
  }

  /// Copies the hops again, unless that was done at this revision of the link.
  template <class Hops>
  void keep_up(Hops& hops, std::uint64_t& made_at) {
    if (std::exchange(made_at, revision()) == revision()) return;
    for (Index k = 0; k < channels_.count(); ++k)
      hops.take(left(subcarrier(k)), right(subcarrier(k)), scale(), k);
  }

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
  std::optional<RoughHops> rough_hops_;
  bool rough_ = false;   ///< Whether the last steps were taken with those.
  Eigen::VectorXf row_;  ///< A step or a derivative.
  SplitMatrix transposed_;
  std::uint64_t singles_at_ = 0, rough_at_ = 0;
};

}  // namespace rispp::detail
