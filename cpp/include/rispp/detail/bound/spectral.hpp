// The spectral bound: the surface can at best line up the singular vectors of its two hops.
//
// For any a > 0, H = [left, direct / a] diag(theta, 1) [right^T; a I], and the middle factor has a
// norm of at most 1. By Horn's inequalities the capacity is at most that of a channel whose
// singular values are the products, in order, of the outer factors'.
#pragma once

#include <utility>

#include "rispp/detail/bound/ends.hpp"
#include "rispp/detail/kernels/hermitian_eigen.hpp"
#include "rispp/detail/utility/water_level.hpp"

namespace rispp::detail::bound {

class SpectralBound {
 public:
  /// `ends` stays the caller's, who loads each link into it.
  SpectralBound(const Shape& shape, const Ends& ends, Index num_streams)
      : ends_(ends),
        right_order_(affordable_order(shape)),
        largest_order_(std::max(shape.rows, right_order_)),
        grams_(shape.rows, shape.rows, 2),
        squares_(largest_order_, largest_order_, 4),
        transposed_(std::max(shape.num_elements, shape.cols), largest_order_),
        eigen_(largest_order_),
        values_(largest_order_),
        right_gains_(num_streams),
        gains_(num_streams),
        powers_(num_streams) {}

  /// In nats.
  double compute(double snr) {
    gram(ends_[0].hop, transposed_, grams_[0]);
    gram(ends_[0].direct, transposed_, grams_[1]);
    const double left = real_trace(grams_[0]), direct = real_trace(grams_[1]);
    const double right = squared_norm(ends_[1].hop);
    find_right_gains(right);

    // A golden-section search over ln a^2, around the value that is best for a single antenna.
    constexpr double kGolden = 0.6180339887498949, kTiny = 1e-80;
    const double centre = 0.5 * std::log((direct + kTiny) * (right + kTiny) / (left + kTiny));
    double behind = centre - 16, ahead = centre + 16, best = behind + kGolden * (ahead - behind);
    double lowest = capacity(std::exp(best), snr, false);
    for (int step = 0; step < 18; ++step) {
      const double trial = ahead + kGolden * (behind - ahead);
      const double value = capacity(std::exp(trial), snr, false);
      if (value < lowest) {
        ahead = std::exchange(best, trial);
        lowest = value;
      } else {
        behind = std::exchange(ahead, trial);
      }
    }
    return capacity(std::exp(best), snr, true);
  }

 private:
  /// The order of the right hop's smaller Gram matrix, or 0 where its eigenvalues would cost far
  /// more than a solve.
  static Index affordable_order(const Shape& shape) {
    const Index order = std::min(shape.cols, shape.num_elements);
    return order <= std::min<Index>(32 * shape.rows, 512) ? order : 0;
  }

  Split square(Index which, Index order) const { return squares_[which].corner(order, order); }

  void find_right_gains(double trace) {
    const Split hop = ends_[1].hop;
    if (right_order_ == hop.rows)
      gram(hop, transposed_, square(0, right_order_));
    else if (right_order_ > 0)
      multiply<Form::kAdjoint>(hop, hop, square(0, right_order_));
    if (right_order_ > 0) find_values(right_order_, true);
    for (Index i = 0; i < right_gains_.size(); ++i) {
      const double from_trace = trace * (1 + kRounding * hop.rows * hop.cols) / (i + 1);
      right_gains_[i] = right_order_ == 0 ? from_trace : i < right_order_ ? values_[i] : 0;
    }
  }

  /// The eigenvalues of the Gram matrix G in square 0. With `proven` they are raised by what the
  /// decomposition may have missed: lambda_i(G) <= d_i |Q|^2 + |G - Q^H diag(d) Q|.
  void find_values(Index order, bool proven) {
    const Split g = square(0, order), work = square(1, order), q = square(2, order);
    copy(g, work);
    eigen_.compute(work, values_.data(), q);
    if (!proven) return;
    const Split residual = square(3, order);
    for (Index i = 0; i < order; ++i) copy(q.middle_rows(i, 1), work.middle_rows(i, 1), values_[i]);
    multiply<Form::kAdjoint>(q, work, residual);
    add_scaled(g, -1, residual);
    const Index terms = ends_[1].hop[0].cols + ends_[1].size() + order;
    const double missed = 2 * order * largest_part(residual) + kRounding * terms * real_trace(g);
    const double stretch = 1 + orthogonality_defect(q);
    for (Index i = 0; i < order; ++i) values_[i] = values_[i] * stretch + missed;
  }

  double capacity(double a_squared, double snr, bool proven) {
    const Index order = ends_[0].size();
    copy(grams_[0], square(0, order));
    add_scaled(grams_[1], 1 / a_squared, square(0, order));
    find_values(order, proven);
    for (Index i = 0; i < gains_.size(); ++i)
      gains_[i] = values_[i] * (right_gains_[i] + a_squared);
    fill_modes(gains_, snr, Objective::kRate, powers_);
    double rate = 0;
    for (Index i = 0; i < gains_.size(); ++i) rate += std::log1p(powers_[i] * gains_[i]);
    return rate;
  }

  const Ends& ends_;
  Index right_order_, largest_order_;
  SplitMatrix grams_, squares_, transposed_;
  HermitianEigen eigen_;
  RealVector values_, right_gains_, gains_, powers_;
};

}  // namespace rispp::detail::bound
