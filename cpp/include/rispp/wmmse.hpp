// The transceiver's three steps in a weighted-MMSE iteration, in the caller's units.
//
// H is the effective channel, W_s the precoder, W_d the combiner and W the weight.
#pragma once

#include <Eigen/Cholesky>

#include "rispp/detail/kernels/checks.hpp"
#include "rispp/detail/kernels/modes.hpp"

namespace rispp {

namespace detail {

/// (H W_s / sigma)^H, one row per stream.
inline Matrix received_streams(const Matrix& effective, const Matrix& precoder, double noise) {
  check_finite("effective", effective);
  check_matrix("precoder", precoder, effective.cols(), precoder.cols());
  check_positive("noise", noise);
  const Matrix received = effective * precoder;
  const Matrix streams = received.adjoint() * (1 / std::sqrt(noise));
  if (!(streams.squaredNorm() < 1e60))
    refuse("the channel, precoder and noise give an SNR above 600 dB; all are linear, not dB");
  return streams;
}

/// C with C^H C = W.
inline Matrix weight_root(const Matrix& weight, Index num_streams) {
  check_matrix("weight", weight, num_streams, num_streams);
  const double rounding = 1e-6 * weight.cwiseAbs().maxCoeff();
  const Eigen::LDLT<Matrix> factors(weight);
  const RealVector pivots = factors.vectorD().real();
  if ((weight - weight.adjoint()).cwiseAbs().maxCoeff() > rounding ||
      pivots.minCoeff() < -rounding || weight.diagonal().real().maxCoeff() < rounding)
    refuse("weight must be Hermitian and positive semidefinite");
  Matrix root = factors.matrixU();
  root = pivots.cwiseMax(0).cwiseSqrt().asDiagonal() * root;
  return root * factors.transpositionsP().transpose();
}

/// The least mu >= 0 with sum energy_i / (gain_i + mu)^2 <= 1.
///
/// One over the root of that sum is concave in mu, so Newton's steps rise to the answer.
inline double find_multiplier(const Eigen::ArrayXd& gains, const Eigen::ArrayXd& energies) {
  double mu = std::max((energies.sqrt() - gains).maxCoeff(), 0.0);
  for (int step = 0; step < 100; ++step) {
    const double power = (energies / (gains + mu).square()).sum();
    if (power <= 1 + 1e-15) break;
    mu += power * (std::sqrt(power) - 1) / (energies / (gains + mu).cube()).sum();
  }
  return mu;
}

}  // namespace detail

/// The MMSE receiver for a given precoder, and what it achieves.
struct Reception {
  Matrix combiner;  ///< (noise I + H W_s W_s^H H^H)^-1 H W_s
  double rate;      ///< log2 det E^-1, in bit/s/Hz
  double nmse;      ///< tr(E) / num_streams
};

inline Reception receive(const Matrix& effective, const Matrix& precoder, double noise) {
  const detail::Decomposition svd(detail::received_streams(effective, precoder, noise));
  const Eigen::ArrayXd snrs = svd.values.array().square();
  const RealVector filter = svd.values.array() / (1 + snrs) / std::sqrt(noise);
  const Matrix filtered = svd.right * filter.asDiagonal(), mixing = svd.left.adjoint();
  return {filtered * mixing, snrs.log1p().sum() / std::log(2.0), (1 + snrs).inverse().mean()};
}

inline Matrix mmse_combiner(const Matrix& effective, const Matrix& precoder, double noise) {
  return receive(effective, precoder, noise).combiner;
}

/// W = E^-1 = I + W_s^H H^H H W_s / noise
inline Matrix mse_weight(const Matrix& effective, const Matrix& precoder, double noise) {
  const Matrix streams = detail::received_streams(effective, precoder, noise);
  Matrix weight = streams * Matrix(streams.adjoint());
  weight.diagonal().array() += 1;
  return weight;
}

/// W_s = (H^H W_d W W_d^H H + mu I)^-1 H^H W_d W, with the least mu >= 0 that meets the power.
/// At mu = 0 the null space is dropped.
inline Matrix wmmse_precoder(const Matrix& effective, const Matrix& combiner, const Matrix& weight,
                             double power) {
  detail::check_finite("effective", effective);
  detail::check_matrix("combiner", combiner, effective.rows(), combiner.cols());
  detail::check_not_negative("power", power);
  const Matrix root = detail::weight_root(weight, combiner.cols());

  // With B = sqrt(power) C W_d^H H = U S V^H, W_s = sqrt(power) V S (S^2 + mu)^-1 U^H C.
  const Matrix combined = Matrix(combiner.adjoint()) * effective;
  const Matrix b = Matrix(root * combined) * std::sqrt(power);
  detail::check_finite("the product of weight, combiner, effective and power", b);
  const detail::Decomposition svd(b);
  const double largest = svd.values[0];
  if (!(largest > 1e-120)) return Matrix::Zero(effective.cols(), combiner.cols());
  const Index rank = (svd.values.array() > 1e-13 * largest).count();
  const Eigen::ArrayXd s = svd.values.head(rank) / largest;
  const Matrix targets = Matrix(svd.left.leftCols(rank).adjoint() / largest) * root;
  const Eigen::ArrayXd norms = targets.rowwise().squaredNorm();
  const double mu = detail::find_multiplier(s.square(), s.square() * norms);

  RealVector filter = s / (s.square() + mu);
  const double used = (filter.array().square() * norms).sum();
  filter *= std::sqrt(power / std::max(used, 1.0));
  return Matrix(svd.right.leftCols(rank) * filter.asDiagonal()) * targets;
}

}  // namespace rispp
