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
        filtered_(sizes.all_streams(), sizes.num_tx, 4),
        tall_(sizes.num_tx, sizes.all_streams()),
        squares_(sizes.all_streams(), sizes.all_streams(), 3),
        pulls_(sizes.num_rx, sizes.num_tx),
        spread_(sizes.num_tx, sizes.num_tx) {}

  /// Takes the filters of the last value, and gives the Y that leaves this precoder as it is.
  /// `price` is the worth of a unit of transmit power, and P = root^H root.
  void fix(const Receivers& receivers, Split channels, double price, Split root, Split precoder,
           Split outputs) {
    multiply<Form::kAdjoint>(root, root, spread_);
    for (Index k = 0; k < sizes_.num_users; ++k)
      copy(sizes_.streams_of(k, receivers.filters.filters), sizes_.streams_of(k, filters_),
           receivers.filters.factor(k) * std::sqrt(receivers.mean.weight(k) / price));
    multiply(filter(channels), precoder, outputs);
  }

  void steer(Split channels, Split near, Split outputs, Split precoder) {
    const Split a = filter(channels), inverse = squares_[0], missing = squares_[2];
    multiply(a, spread_, reach());
    adjoint(a, tall_);
    multiply(reach(), tall_, inverse);
    shift_diagonal(inverse, 1, 1, inverse);
    if (LogProduct unused; !invert_hermitian(inverse, unused)) set_zero(inverse);
    multiply(a, near, missing);
    copy(missing, missing, -1);
    add_scaled(outputs, 1, missing);
    multiply(inverse, missing, correction());
    multiply<Form::kAdjoint>(reach(), correction(), precoder);
    add_scaled(near, 1, precoder);
  }

  /// Turns the derivative G by W into that by Z, writes V, that by Y, and adds to that by the
  /// channels. With X the last correction, the derivative by A is X (G - A^H V)^H P - V W^H.
  void pull_back(Split precoder, Split by_near, Split by_outputs, Split by_channels) {
    const Split a = filtered_[0], by_a = filtered_[1], part = filtered_[2];
    multiply(reach(), by_near, squares_[2]);
    multiply(squares_[0], squares_[2], by_outputs);
    multiply<Form::kAdjoint>(a, by_outputs, tall_);
    add_scaled(tall_, -1, by_near);
    adjoint(by_near, by_a);
    multiply(by_a, spread_, part);
    multiply(correction(), part, by_a);
    adjoint(precoder, a);
    multiply(by_outputs, a, part);
    add_scaled(part, -1, by_a);
    for (Index k = 0; k < sizes_.num_users; ++k) {
      multiply<Form::kAdjoint>(sizes_.streams_of(k, filters_), sizes_.streams_of(k, by_a), pulls_);
      add_scaled(pulls_, 1, sizes_.antennas_of(k, by_channels));
    }
  }

 private:
  Split reach() const { return filtered_[3]; }  ///< A P
  Split correction() const { return squares_[1]; }

  Split filter(Split channels) {
    for (Index k = 0; k < sizes_.num_users; ++k)
      multiply(sizes_.streams_of(k, filters_), sizes_.antennas_of(k, channels),
               sizes_.streams_of(k, filtered_));
    return filtered_;
  }

  const CellSizes& sizes_;
  SplitMatrix filters_, filtered_, tall_, squares_, pulls_, spread_;
};

}  // namespace rispp::detail
