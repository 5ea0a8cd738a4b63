// Precoders that follow the channels, so that a move of theta does not spoil the users' separation.
#pragma once

#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/utility/receivers.hpp"

namespace rispp::detail {

/// W = Z + P A^H (I + A P A^H)^-1 (Y - A Z), where A is the channels behind fixed filters.
///
/// That is the W nearest to Z, in the metric P^-1, which gives the filters the outputs Y. At a high
/// SINR the rate is very sensitive to interference, so the problem is ill-conditioned in W. Here
/// the interference is an entry of Y, which a diagonal preconditioner can scale by itself.
class Steering {
 public:
  explicit Steering(const CellSizes& sizes)
      : sizes_(sizes),
        filters_(sizes.all_streams(), sizes.num_rx),
        filtered_(sizes.all_streams(), sizes.num_tx, 5),
        tall_(sizes.num_tx, sizes.all_streams()),
        missing_(sizes.all_streams(), sizes.all_streams()),
        inverse_(std::min(sizes.all_streams(), sizes.num_tx),
                 std::min(sizes.all_streams(), sizes.num_tx)),
        pulls_(sizes.num_rx, sizes.num_tx),
        squares_(sizes.num_tx, sizes.num_tx, 4) {}

  /// Takes the filters of the last value, and gives the Y that leaves this precoder as it is.
  /// `price` is the worth of a unit of transmit power, and P = root^H root.
  void fix(const Receivers& receivers, Split channels, double price, Split root, Split precoder,
           Split outputs) {
    copy(root, squares_[0]);
    adjoint(root, squares_[1]);
    for (Index k = 0; k < sizes_.num_users; ++k)
      copy(sizes_.streams_of(k, receivers.filters.filters), sizes_.streams_of(k, filters_),
           receivers.filters.factor(k) * std::sqrt(receivers.mean.weight(k) / price));
    multiply(filter(channels), precoder, outputs);
  }

  void steer(Split channels, Split near, Split outputs, Split precoder) {
    const Split a = filter(channels), part = filtered_[2];
    multiply(a, root_adjoint(), rooted());
    adjoint(rooted(), tall_);
    crowded() ? multiply(tall_, rooted(), inverse_) : multiply(rooted(), tall_, inverse_);
    shift_diagonal(inverse_, 1, 1, inverse_);
    if (LogProduct unused; !invert_hermitian(inverse_, unused)) set_zero(inverse_);
    crowded() ? multiply(rooted(), inverse_, part) : multiply(inverse_, rooted(), part);
    multiply(part, root(), gain());
    multiply(a, near, missing_);
    copy(missing_, missing_, -1);
    add_scaled(outputs, 1, missing_);
    multiply<Form::kAdjoint>(gain(), missing_, precoder);
    add_scaled(near, 1, precoder);
  }

  /// Turns the derivative G by W into that by Z, writes V, that by Y, and adds to that by the
  /// channels. That by A is (I + A P A^H)^-1 (Y - A Z) (G - A^H V)^H P - V W^H.
  void pull_back(Split precoder, Split by_near, Split by_outputs, Split by_channels) {
    const Split a = filtered_[0], by_a = filtered_[1], part = filtered_[2];
    multiply(gain(), by_near, by_outputs);
    multiply<Form::kAdjoint>(a, by_outputs, tall_);
    add_scaled(tall_, -1, by_near);
    multiply(root(), by_near, tall_);
    adjoint(tall_, by_a);
    multiply(by_a, root(), a);
    multiply(missing_, a, part);
    solve(part, by_a);
    adjoint(precoder, a);
    multiply(by_outputs, a, part);
    add_scaled(part, -1, by_a);
    for (Index k = 0; k < sizes_.num_users; ++k) {
      multiply<Form::kAdjoint>(sizes_.streams_of(k, filters_), sizes_.streams_of(k, by_a), pulls_);
      add_scaled(pulls_, 1, sizes_.antennas_of(k, by_channels));
    }
  }

 private:
  /// With more streams than antennas, the inverse is that of I + R^H R, which is the smaller.
  bool crowded() const { return sizes_.all_streams() > sizes_.num_tx; }
  Split root() const { return squares_[0]; }
  Split root_adjoint() const { return squares_[1]; }
  Split rooted() const { return filtered_[3]; }  ///< R = A root^H
  Split gain() const { return filtered_[4]; }    ///< (I + R R^H)^-1 A P

  /// out = (I + R R^H)^-1 rows
  void solve(Split rows, Split out) {
    if (!crowded()) return multiply(inverse_, rows, out);
    multiply<Form::kAdjoint>(rooted(), rows, squares_[2]);
    multiply(inverse_, squares_[2], squares_[3]);
    multiply(rooted(), squares_[3], out);
    copy(out, out, -1);
    add_scaled(rows, 1, out);
  }

  Split filter(Split channels) {
    for (Index k = 0; k < sizes_.num_users; ++k)
      multiply(sizes_.streams_of(k, filters_), sizes_.antennas_of(k, channels),
               sizes_.streams_of(k, filtered_));
    return filtered_;
  }

  const CellSizes& sizes_;
  SplitMatrix filters_, filtered_, tall_, missing_, inverse_, pulls_, squares_;
};

}  // namespace rispp::detail
