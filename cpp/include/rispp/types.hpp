// The plain types that every other header shares.
#pragma once

#include <Eigen/Core>
#include <complex>

namespace rispp {

using Index = Eigen::Index;
using Complex = std::complex<double>;
using Matrix = Eigen::MatrixXcd;
using Vector = Eigen::VectorXcd;
using RealVector = Eigen::VectorXd;

/// A read-only matrix with any strides. Column-major matrices and maps bind without a copy.
using MatrixView = Eigen::Ref<const Matrix, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;
using VectorView = Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>;
using RealVectorView = Eigen::Ref<const RealVector, 0, Eigen::InnerStride<>>;

/// The sizes of a link. All its subcarriers share one setting of the surface.
struct Dimensions {
  Index num_rx = 0;
  Index num_tx = 0;
  Index num_elements = 0;
  Index num_subcarriers = 1;
};

enum class Objective { kRate, kMse };

/// What several users' rates R_k with weights w_k add up to.
enum class Fairness {
  kSumRate,       ///< sum w_k R_k
  kProportional,  ///< The weighted geometric mean, which peaks with sum w_k ln R_k.
  kMaxMin,        ///< The least R_k / w_k
};

/// Why a run ended. The numbers are those of Python's `rispp.Status`.
enum class Status { kConverged = 0, kMaxIterations = 1, kStalled = 2, kSolverFailed = 3 };

}  // namespace rispp
