// The rates of users who send at once to one receiver with an MMSE filter.
//
// Each row of A is the channel of one stream, and E = (I + A A^H)^-1 their errors' covariance.
// Only roots of E are formed, which keeps the digits at any SNR and rank.
#pragma once

#include "rispp/detail/kernels/hermitian_inverse.hpp"
#include "rispp/detail/kernels/orthonormal_rows.hpp"
#include "rispp/detail/utility/user_precoders.hpp"

namespace rispp::detail {

class Uplink {
 public:
  explicit Uplink(const CellSizes& sizes)
      : sizes_(sizes),
        scratch_(sizes.all_streams(), sizes.num_tx, 3),
        whitened_(sizes.all_streams(), sizes.num_tx, sizes.num_subcarriers),
        inverse_(sizes.all_streams(), sizes.all_streams()),
        roots_(sizes.all_streams(), sizes.all_streams(), 2 * sizes.num_subcarriers),
        shares_(sizes.all_streams(), sizes.num_subcarriers) {}

  /// Where the caller writes A.
  Split streams() const { return scratch_[0]; }

  /// Factors A as that of subcarrier s, and adds -ln det E_k to each user's rate, where E_k is its
  /// diagonal block of E.
  void factor(Index s, RealVector& rates) {
    copy(streams(), whitened_[s]);
    whiten(whitened_[s], inverse_, [](double) {});
    adjoint(inverse_, root(s));
    copy(root(s), bases(s));
    for (Index i = 0; i < shares_.rows(); ++i)
      shares_(i, s) = 1 - squared_norm(root(s).middle_rows(i, 1));
    for (Index k = 0; k < rates.size(); ++k) {
      LogProduct determinant;
      orthonormalize(sizes_.streams_of(k, bases(s)),
                     [&](double pivot) { determinant.multiply(pivot); });
      const double rate = -determinant.log();
      rates[k] += rate > kFaint ? rate : faint_rate(s, k);
    }
  }

  /// The derivative of sum slope_k rate_k by conj(A): E blockdiag(slope_k E_k^-1) E A.
  void derivative(Index s, const RealVector& slopes, Split out) {
    const Split inner = scratch_[1], outer = scratch_[2];
    multiply(bases(s), whitened_[s], inner);
    for (Index k = 0; k < slopes.size(); ++k)
      copy(sizes_.streams_of(k, inner), sizes_.streams_of(k, inner), slopes[k]);
    multiply<Form::kAdjoint>(bases(s), inner, outer);
    multiply(root(s), outer, out);
  }

  /// 1 - E_ii for each stream and subcarrier: its user's rate's slope by the logarithm of its
  /// power.
  const Eigen::MatrixXd& shares() const { return shares_; }
  /// E = root root^H
  Split root(Index s) const { return roots_[2 * s]; }
  /// E A, whose rows are the MMSE filters.
  void filters(Index s, Split out) const { multiply(root(s), whitened_[s], out); }

 private:
  /// Below this rate, E_k is too near to I for its logarithm.
  static constexpr double kFaint = 1e-5;

  /// `root` with each user's rows made orthonormal.
  Split bases(Index s) const { return roots_[2 * s + 1]; }

  /// With D = I - E_k, the block of E A A^H, the rate is tr D + tr D^2 / 2 to third order.
  double faint_rate(Index s, Index k) {
    const Split a = sizes_.streams_of(k, streams()), filter = sizes_.streams_of(k, scratch_[1]);
    multiply(sizes_.streams_of(k, root(s)), whitened_[s], filter);
    double rate = 0;
    for (Index i = 0; i < a.rows; ++i)
      for (Index j = 0; j < a.rows; ++j) {
        const Complex entry = dot(a.middle_rows(i, 1), filter.middle_rows(j, 1));
        if (i == j) rate += shares_(k * a.rows + i, s) = std::max(entry.real(), 0.0);
        rate += std::norm(entry) / 2;
      }
    return rate;
  }

  CellSizes sizes_;
  SplitMatrix scratch_, whitened_, inverse_, roots_;
  Eigen::MatrixXd shares_;
};

}  // namespace rispp::detail
