// The rates of users who send at once to one receiver with an MMSE filter.
//
// Each row of A is the channel of one stream, and E = (I + A A^H)^-1 their errors' covariance.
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
        shares_(sizes.all_streams(), sizes.num_subcarriers) {}
  virtual ~Uplink() = default;

  /// Where the caller writes A.
  Split streams() const { return scratch_[0]; }

  /// Factors A as that of subcarrier s, and adds -ln det E_k to each user's rate, where E_k is its
  /// diagonal block of E.
  virtual void factor(Index s, RealVector& rates) = 0;
  /// The derivative of sum slope_k rate_k by conj(A): E blockdiag(slope_k E_k^-1) E A.
  virtual void derivative(Index s, const RealVector& slopes, Split out) = 0;

  /// 1 - E_ii for each stream and subcarrier: its user's rate's slope by the logarithm of its
  /// power.
  Eigen::MatrixXd& shares() { return shares_; }
  /// Rows R with E_k = R R^H, which are valid until the next call. They have `root_width` columns.
  virtual Split root_of(Index s, Index k) = 0;
  virtual Index root_width() const = 0;
  /// |E_ij|^2 for every stream j.
  virtual void leaks(Index s, Index i, RealVector& out) = 0;
  /// E A, whose rows are the MMSE filters.
  virtual void filters(Index s, Split out) = 0;

  /// Below this rate, E_k is too near to I for its logarithm. With D = I - E_k, the rate is then
  /// tr D + tr D^2 / 2 to third order.
  static constexpr double kFaint = 1e-5;

 protected:
  CellSizes sizes_;
  SplitMatrix scratch_;
  Eigen::MatrixXd shares_;
};

}  // namespace rispp::detail
