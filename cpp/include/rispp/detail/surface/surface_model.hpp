// The surface: which coefficients theta the hardware allows, and how a climb moves among them.
#pragma once

#include "rispp/detail/kernels/checks.hpp"
#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

/// What a surface is told of the value that is climbed.
struct ThetaDerivative {
  Split c;  ///< By conj(theta). The surface may overwrite it.
  /// In the real parts, a guess at the curvature along each coefficient. It has no columns if the
  /// utility gives none.
  Split curvature;
  /// By the conjugate of a factor on the direct link. It is infinite unless the cascade is linear.
  Complex by_direct;
};

/// A kind of surface derives from this. It allocates only when it is made.
///
/// A climb moves a point, which is a row of the surface's own variables, by steps of real numbers.
/// Rows and steps are padded with zeros to whole packs, and must stay so.
class SurfaceModel {
 public:
  SurfaceModel(Index point_size, Index step_size) : point_size(point_size), step_size(step_size) {}
  virtual ~SurfaceModel() = default;

  /// Replaces theta by the nearest setting that the surface allows.
  virtual void project(Split theta) = 0;
  /// The point from which to climb on from such a setting.
  virtual void locate(Split theta, Split point) const = 0;
  /// A point's setting, which is valid until the next call.
  virtual Split coefficients(Split point) = 0;
  /// Writes the value's slope along each number of a step, and a guess at the inverse curvature.
  virtual FlatDirection pull_back(Split point, const ThetaDerivative& derivative, double* slopes,
                                  double* scaling) = 0;
  /// `to` becomes the point after the step length * direction.
  virtual void take_step(Split from, const double* direction, double length, Split to) const = 0;
  /// Leaves of c, a derivative by conj(theta), only what the surface is free to follow. Only its
  /// norm counts, which is 0 at a stationary point and at most that of c.
  virtual void keep_free_part(Split theta, Split c) const = 0;

  /// Refuses a theta of the caller's that no surface of this kind could have.
  virtual void check(const VectorView& theta) const {
    if (theta.cwiseAbs2().maxCoeff() > kLargestSquaredModulus)
      refuse("theta has a modulus above 1, but the surface is passive");
  }
  /// Whether theta = 0 is one of its settings, so that a receiver whom that cuts off still counts.
  virtual bool may_be_off() const { return false; }
  /// Whether a climb from the first setting may end at the second.
  virtual bool connects(Split /*from*/, Split /*to*/) const { return true; }
  /// Multiplies each column of `rows` by its element's fixed loss, if there is one.
  virtual void attenuate(Split /*rows*/) const {}
  /// Whether its coefficients are of a size that allows products in single precision.
  virtual bool suits_single() const { return false; }
  /// Whether its steps just turn each coefficient, which a climb can do in single precision too.
  virtual bool turns_freely() const { return false; }

  /// The complex numbers of a point, and the real ones of a step.
  const Index point_size, step_size;
};

/// From 0 at a KKT point to 1: the free part of c, a derivative by conj(theta), as a share of a
/// derivative whose squared norm is `whole`. It overwrites c.
inline double stationarity(const SurfaceModel& surface, Split theta, Split c, double whole) {
  surface.keep_free_part(theta, c);
  return whole > 0 ? std::min(std::sqrt(squared_norm(c) / whole), 1.0) : 0;
}
inline double stationarity(const SurfaceModel& surface, Split theta, Split c) {
  return stationarity(surface, theta, c, squared_norm(c));
}

}  // namespace rispp::detail
