// A utility that the library has never heard of, on every kind of surface.
#include "common.hpp"

namespace {

/// sum_k |H_k|^2
struct TotalPower : Utility {
  double evaluate(const Channels& h, Stage, Derivatives* d) override {
    for (Index k = 0; d && k < h.count(); ++k)
      copy(h[k], d->by_channels[k], 1 / std::pow(h.units().scale, 2));
    return h.mean_power() * h.count();
  }
};

/// |H w|^2 / |w|^2, with the beam w as variables of its own.
struct BeamPower : Utility {
  explicit BeamPower(Index cols) : beam(1, cols) {}

  Split variables() const override { return beam; }
  void begin(const Channels&) override { assign(beam, Matrix::Ones(1, Split(beam).cols)); }

  double evaluate(const Channels& h, Stage, Derivatives* d) override {
    const Vector received = to_matrix(h[0]).lazyProduct(to_vector(beam)) / squared_norm(beam);
    if (d) {
      const Vector pull = to_matrix(h[0]).adjoint().lazyProduct(received);
      assign(d->by_channels, received.lazyProduct(to_vector(beam).adjoint()));
      assign(d->by_variables, (pull - received.squaredNorm() * to_vector(beam)).transpose());
      assign(d->scaling, Matrix::Constant(1, pull.size(), Complex(1, 1) / received.squaredNorm()));
    }
    return received.squaredNorm() * squared_norm(beam);
  }

  SplitMatrix beam;
};

Found search_for(Utility& utility, Cascade& cascade, const Surface& surface,
                 const Options& options = {}) {
  FreePhases phases(cascade.num_elements(), surface.amplitude);
  const Limits none;
  Run run(cascade, utility, none, Rules::of(options));
  QuasiNewton climb(run, phases);
  return Search(run, climb, surface)();
}

constexpr Index kSize = 12;

/// With one antenna at each end, H = direct + sum_n theta_n paths_n.
struct Scalar {
  Scalar() {
    Random random(8);
    const MatrixView view(direct = gaussian(random, 1, 1));
    paths = gaussian(random, kSize, 1);
    cascade.set_hops(0, paths, Matrix::Ones(1, kSize), &view);
    cascade.set_power(1, 1);
  }
  double power(const Vector& theta) const {
    return std::norm(direct(0) + theta.cwiseProduct(paths).sum());
  }
  Vector best_on(const Surface& surface) {
    TotalPower utility;
    const Found found = search_for(utility, cascade, surface);
    CHECK(found.outcome.value == doctest::Approx(power(to_vector(found.theta))));
    return to_vector(found.theta);
  }
  /// All of these paths in phase with the direct link.
  doctest::Approx aligned(const Vector& each) const {
    return doctest::Approx(std::pow(std::abs(direct(0)) + each.cwiseAbs().sum(), 2)).epsilon(1e-6);
  }

  LinearCascade cascade{{1, 1, kSize}};
  Matrix direct;
  Vector paths;
};

}  // namespace

TEST_CASE_FIXTURE(Scalar, "a new utility reaches its closed form on continuous surfaces") {
  Surface lossy, grouped;
  CHECK(power(best_on({})) == aligned(paths));
  lossy.amplitude = RealVector::LinSpaced(kSize, 0, 1);
  CHECK(power(best_on(lossy)) == aligned(paths.cwiseProduct(lossy.amplitude)));
  for (Index n = 0; n < kSize; ++n) grouped.groups.push_back(n % 4);
  CHECK(power(best_on(grouped)) == aligned(paths.reshaped(4, 3).rowwise().sum()));
}

TEST_CASE_FIXTURE(Scalar, "a new utility matches exhaustive search with one bit") {
  double best = 0;
  for (int bits = 0; bits < 1 << kSize; ++bits)
    best = std::max(best, power(Vector::NullaryExpr(
                              kSize, [=](Index n) { return Complex(bits >> n & 1 ? 1 : -1); })));
  Surface surface;
  surface.states = Surface::uniform_states(1);
  const Vector theta = best_on(surface);
  CHECK(theta.imag().norm() < 1e-14);
  CHECK(power(theta) == doctest::Approx(best));
}

TEST_CASE_FIXTURE(Scalar, "a new utility gains by knowing a loss that depends on the phase") {
  Surface surface;
  surface.min_amplitude = 0.2;
  const double refined = power(best_on(surface));
  surface.refine = false;
  CHECK(refined > 1.02 * power(best_on(surface)));
}

TEST_CASE("a utility's own variables move with the surface, and the best are kept") {
  Random random(9);
  LinearCascade cascade({3, 5, 20});
  draw_hops(random, cascade);
  cascade.set_power(1, 1);
  Options options;
  options.num_starts = 3;
  for (const int bits : {0, 1}) {
    Surface surface;
    if (bits > 0) surface.states = Surface::uniform_states(bits);
    BeamPower utility(5);
    const Channels& h = cascade.set_theta(search_for(utility, cascade, surface, options).theta);
    const double strongest = std::pow(Decomposition(to_matrix(h[0])).values[0], 2);
    CHECK(utility.evaluate(h, 0, nullptr) == doctest::Approx(strongest).epsilon(1e-6));
  }
}
