// A surface that the library has never heard of, for one user and for several.
#include "parts.hpp"

namespace {

/// Real coefficients from -1 to 1: theta = cos(phi), the real part of a unit phasor.
class RealSurface : public SurfaceModel {
 public:
  explicit RealSurface(Index size) : SurfaceModel(size, size), theta_(1, size) {}

  void project(Split theta) override {
    for (Index n = 0; n < theta.cols; ++n) theta.set(0, n, std::clamp(theta.re(0)[n], -1.0, 1.0));
  }
  /// It stays off the ends, where there would be no slope.
  void locate(Split theta, Split point) const override {
    for (Index n = 0; n < theta.cols; ++n)
      point.set(0, n, std::polar(1.0, std::acos(std::clamp(theta.re(0)[n], -0.999, 0.999))));
  }
  Split coefficients(Split point) override {
    for (Index n = 0; n < point.cols; ++n) theta_[0].set(0, n, point.re(0)[n]);
    return theta_;
  }
  FlatDirection pull_back(Split point, const ThetaDerivative& derivative, double* slopes,
                          double* scaling) override {
    for (Index n = 0; n < point.cols; ++n) derivative.c.set(0, n, derivative.c.re(0)[n]);
    phase_gradient(point, derivative.c, slopes, scaling);
    return {};
  }
  void take_step(Split from, const double* direction, double length, Split to) const override {
    turn(from, direction, length, to);
  }
  void keep_free_part(Split theta, Split c) const override {
    for (Index n = 0; n < c.cols; ++n) {
      const double at = theta.re(0)[n], slope = c.re(0)[n];
      c.set(0, n, std::abs(at) > 0.999 && at * slope > 0 ? 0 : slope);
    }
  }

 private:
  SplitMatrix theta_;
};

std::unique_ptr<Method> on_real_surface(const Request& request) {
  Problem problem = problem_for(request);
  problem.surface = std::make_unique<RealSurface>(request.sizes.num_elements);
  return make_method(std::move(problem));
}

}  // namespace

TEST_CASE("a new surface is solved for one user and for several") {
  Random random(20);
  for (const Request& request : one_and_several()) {
    const Hops hops(random, request);
    const auto method = on_real_surface(request);
    const Design design = hops.load(*method).solve();
    CHECK(design.theta.imag().isZero(0));
    CHECK(design.theta.cwiseAbs().maxCoeff() <= 1);
    CHECK(design.rate == doctest::Approx(hops.rate(design.theta.asDiagonal(), design)));
    CHECK(design.status == Status::kConverged);
    CHECK(design.stationarity < 0.01);
    CHECK(design.rate > 1.2 * method->evaluate(Vector::Zero(10)).rate);
    CHECK(design.rate < hops.load(*make_method(problem_for(request))).solve().rate);
    for (Index n = 0; n < 10; ++n)
      for (const double step : {-0.02, 0.02}) {
        Vector near = design.theta;
        near[n] = std::clamp(near[n].real() + step, -1.0, 1.0);
        CHECK(method->evaluate(near).rate < design.rate * (1 + 1e-5));
      }
  }
}

TEST_CASE("on real hops with one antenna at each end, the new surface reaches its closed form") {
  Random random(21);
  Hops hops(random, {{1, 1, 10}});
  for (Matrix* hop : {&hops.in, &hops.out, &hops.direct}) hop->imag().setZero();
  const double best =
      std::abs(hops.direct(0)) + hops.in.cwiseProduct(hops.out.transpose()).cwiseAbs().sum();
  CHECK(hops.load(*on_real_surface(hops.request)).solve().rate ==
        doctest::Approx(std::log2(1 + best * best)));
}
