// A limit that the library has never heard of, on a passive surface.
#include "parts.hpp"

namespace {

/// The first antenna may send only this share of the power.
class FirstAntenna : public Limit {
 public:
  static constexpr double kShare = 0.02;

  double excess(const Channels&, Split precoder, Moving) override {
    return std::log(used(precoder) / kShare);
  }
  void add_derivatives(const Channels&, Split precoder, double factor, double,
                       Derivatives& d) override {
    add_scaled(first(precoder), factor / used(precoder), first(d.by_variables));
  }
  void scale_onto(Split, Split precoder, Moving, bool) override {
    copy(first(precoder), first(precoder), std::min(std::sqrt(kShare / used(precoder)), 1.0));
  }

 private:
  static Split first(Split rows) { return rows.middle_rows(0, 1); }
  static double used(Split precoder) { return squared_norm(first(precoder)) + kLeastUsed; }
};

std::unique_ptr<Method> limited(const Request& request) {
  Problem problem = problem_for(request);
  problem.limits.push_back(std::make_unique<TransmitPower>());
  problem.limits.push_back(std::make_unique<FirstAntenna>());
  return method_of<Downlink, QuasiNewton>(std::move(problem));
}

}  // namespace

TEST_CASE("a new limit is met for one user and for several") {
  Random random(23);
  for (const Request& request : one_and_several()) {
    const Hops hops(random, request);
    const Design design = hops.load(*limited(request)).solve();
    double first = 0, all = 0;
    for (const Matrix& precoder : design.precoders)
      first += precoder.row(0).squaredNorm(), all += precoder.squaredNorm();
    CHECK(first <= FirstAntenna::kShare * (1 + 1e-9));
    CHECK(all == doctest::Approx(1).epsilon(1e-3));
    CHECK(design.rate == doctest::Approx(hops.rate(design.theta.asDiagonal(), design)));
    CHECK(design.status == Status::kConverged);
    CHECK(design.stationarity < 0.01);
  }
}

TEST_CASE("with theta held, the new limit reaches its closed form for one receive antenna") {
  Random random(24);
  const Hops hops(random, {{1, 3, 10}});
  const Matrix h = hops.direct + hops.out * hops.in;
  REQUIRE(std::norm(h(0)) > FirstAntenna::kShare * h.squaredNorm());
  const double best = std::abs(h(0)) * std::sqrt(FirstAntenna::kShare) +
                      h.rightCols(2).norm() * std::sqrt(1 - FirstAntenna::kShare);
  CHECK(hops.load(*limited(hops.request)).evaluate(Vector::Ones(10)).rate ==
        doctest::Approx(std::log2(1 + best * best)).epsilon(1e-5));
}
