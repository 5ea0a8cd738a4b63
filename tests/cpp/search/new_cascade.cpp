// A cascade that the library has never heard of, for one user and for several.
#include "parts.hpp"

namespace {

/// Each element also lights the others once: diag(theta) + diag(theta) S diag(theta). It allocates,
/// for brevity.
class SecondOrder : public Cascade {
 public:
  SecondOrder(const Dimensions& sizes, const Matrix& coupling)
      : Cascade(sizes), coupling_(coupling) {}

  Matrix reflection(const Vector& theta) const {
    return Matrix(theta.asDiagonal()) + theta.asDiagonal() * coupling_ * theta.asDiagonal();
  }

 protected:
  void add_reflection(Index k, Split theta, Split h) const override {
    const Matrix in = to_matrix(incoming(k)).transpose();
    assign(h, Matrix(to_matrix(h) +
                     Matrix(to_matrix(outgoing(k)) * reflection(to_vector(theta))) * in));
  }

  /// With M the derivative by the reflection's conjugate and P = M o conj(S), the derivative by
  /// conj(theta) is diag(M) + (P + P^T) conj(theta).
  void add_adjoint(Index k, Split theta, Split by_channel, Split c) const override {
    const Matrix out = to_matrix(outgoing(k)).adjoint(), in = to_matrix(incoming(k)).conjugate();
    const Matrix m = Matrix(out * to_matrix(by_channel)) * in,
                 p = m.cwiseProduct(coupling_.conjugate());
    const Vector sum =
        to_vector(c) + m.diagonal() + (p + p.transpose()).lazyProduct(to_vector(theta).conjugate());
    assign(c, sum.transpose());
  }

 private:
  Matrix coupling_;
};

std::unique_ptr<Method> with_coupling(const Request& request, const Matrix& coupling) {
  Problem problem = problem_for(request);
  problem.cascade = std::make_unique<SecondOrder>(request.link_sizes(), coupling);
  return make_method(std::move(problem));
}

}  // namespace

TEST_CASE("a new cascade is solved for one user and for several, also with bits") {
  Random random(22);
  for (Request request : one_and_several()) {
    const Hops hops(random, request);
    const Matrix coupling = gaussian(random, 10, 10) / 4;
    const SecondOrder model(request.link_sizes(), coupling);
    const Design unaware = hops.load(*make_method(problem_for(request))).solve();
    CHECK(hops.load(*with_coupling(request, 0 * coupling)).solve().rate ==
          doctest::Approx(unaware.rate).epsilon(1e-4));

    const auto method = with_coupling(request, coupling);
    const Design design = hops.load(*method).solve();
    CHECK(design.rate == doctest::Approx(hops.rate(model.reflection(design.theta), design)));
    CHECK(design.stationarity < 0.01);
    CHECK(design.rate > 1.05 * method->evaluate(unaware.theta).rate);
    for (Index n = 0; n < 10; ++n)
      for (const double angle : {-0.02, 0.02}) {
        Vector near = design.theta;
        near[n] *= std::polar(1.0, angle);
        CHECK(method->evaluate(near).rate < design.rate);
      }

    request.options.surface.states = Surface::uniform_states(1);
    const Design signs = hops.load(*with_coupling(request, coupling)).solve();
    CHECK(signs.theta.imag().isZero(1e-14));
    CHECK(signs.rate == doctest::Approx(hops.rate(model.reflection(signs.theta), signs)));
  }
}
