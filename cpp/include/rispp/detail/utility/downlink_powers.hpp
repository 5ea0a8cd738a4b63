// The powers that give a downlink the SINRs of its dual uplink.
//
// Stream i keeps its SINR on the beam sqrt(x_i) t_i, for its filter t_i and L = |E|^2, where
//
//   |t_i|^2 x_i + sum_j L_ij (x_i - x_j) = |b_i|^2.
#pragma once

#include <vector>

#include "rispp/detail/utility/uplink.hpp"

namespace rispp::detail {

class DownlinkPowers {
 public:
  explicit DownlinkPowers(Index num_streams)
      : matrix_(std::min(num_streams, kMostEliminated), std::min(num_streams, kMostEliminated)),
        vectors_(Eigen::MatrixXd::Zero(num_streams, 5)),
        noises_(num_streams),
        powers_(num_streams),
        leaks_(num_streams) {
    on_.reserve(num_streams);
  }

  /// x on subcarrier s, where power_of(i) is |b_i|^2.
  template <class PowerOf>
  const RealVector& solve(Uplink& uplink, Index s, Split filters, PowerOf&& power_of) {
    on_.clear();
    for (Index i = 0; i < powers_.size(); ++i) {
      noises_[i] = squared_norm(filters.middle_rows(i, 1));
      powers_[i] = noises_[i] > 0 ? power_of(i) : 0;
      if (powers_[i] > 0) on_.push_back(i);
    }
    static_cast<Index>(on_.size()) <= kMostEliminated ? eliminate(uplink, s) : iterate(uplink, s);
    return powers_;
  }

 private:
  static constexpr Index kMostEliminated = 512;

  /// It only adds positive numbers, so no power cancels however they differ. It is cubic.
  void eliminate(Uplink& uplink, Index s) {
    const auto count = static_cast<Index>(on_.size());
    auto l = matrix_.topLeftCorner(count, count);  // The pivots' reciprocals go on its diagonal.
    auto noises = vectors_.col(0).head(count), x = vectors_.col(1).head(count);
    for (Index i = 0; i < count; ++i) {
      noises[i] = noises_[on_[i]], x[i] = powers_[on_[i]];
      uplink.leaks(s, on_[i], leaks_);
      for (Index j = i + 1; j < count; ++j) l(j, i) = leaks_[on_[j]];
    }
    for (Index i = 0; i < count; ++i) {
      const double pivot = noises[i] + l.col(i).tail(count - i - 1).sum();
      l(i, i) = pivot > 1e-280 ? 1 / pivot : 0;
      for (Index j = i + 1; j < count; ++j) {
        const double share = l(j, i) * l(i, i);
        noises[j] += share * noises[i];
        x[j] += share * x[i];
        l.col(j).tail(count - j - 1) += share * l.col(i).tail(count - j - 1);
      }
    }
    for (Index i = count; i-- > 0;) {
      const Index rest = count - i - 1;
      powers_[on_[i]] = x[i] = (x[i] + l.col(i).tail(rest).dot(x.tail(rest))) * l(i, i);
    }
  }

  /// Conjugate gradients. Off its diagonal L has a rank of at most Nt^2, so they take few steps.
  void iterate(Uplink& uplink, Index s) {
    vectors_.setZero();
    auto x = vectors_.col(0), residual = vectors_.col(1), direction = vectors_.col(2),
         image = vectors_.col(3), scaling = vectors_.col(4);
    // Equal x with the right total power are the solution without noise.
    x.setConstant(powers_.sum() / noises_.sum());
    for (const Index i : on_) {
      uplink.leaks(s, i, leaks_);
      leaks_[i] = 0;
      scaling[i] = 1 / std::max(noises_[i] + leaks_.sum(), 1e-280);
      residual[i] = powers_[i] - noises_[i] * x[i];
    }
    double size = 1;
    for (std::size_t step = 0; step < on_.size(); ++step) {
      if ((scaling.array() * residual.array().abs() <= 1e-11 * x.array().abs()).all()) break;
      const double before = std::exchange(size, residual.dot(scaling.cwiseProduct(residual)));
      direction = scaling.cwiseProduct(residual) + size / before * direction;
      for (const Index i : on_) {
        uplink.leaks(s, i, leaks_);
        image[i] =
            noises_[i] * direction[i] + (leaks_.array() * (direction[i] - direction.array())).sum();
      }
      const double curvature = direction.dot(image);
      if (!(size > 0 && curvature > 0)) break;
      x += size / curvature * direction;
      residual -= size / curvature * image;
    }
    for (const Index i : on_) powers_[i] = std::max(x[i], 0.0);
  }

  std::vector<Index> on_;
  Eigen::MatrixXd matrix_, vectors_;
  RealVector noises_, powers_, leaks_;
};

}  // namespace rispp::detail
