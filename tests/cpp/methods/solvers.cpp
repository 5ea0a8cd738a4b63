// The public solvers' methods by name, and the solver for an ensemble.
#include "common.hpp"
#include "rispp/rispp.hpp"

namespace {

Options named(const char* method) {
  Options options;
  options.method = method;
  return options;
}

}  // namespace

/// Two subcarriers of 2 x 3 with 12 elements, for each member and for its own solver.
template <class AnySolver>
static void set_same_channels(Random& random, EnsembleSolver& ensemble,
                              std::vector<AnySolver>& alone) {
  for (Index k = 0; k < static_cast<Index>(alone.size()); ++k)
    for (Index s = 0; s < 2; ++s) {
      const Matrix in = gaussian(random, 12, 3), out = gaussian(random, 2, 12);
      ensemble.set_channel(k, in, out, s);
      alone[k].set_channel(in, out, s);
    }
}

TEST_CASE("each link of an ensemble has the rate that a solver gives it at that theta") {
  Random random(30);
  const Dimensions sizes{2, 3, 12, 2};
  EnsembleSolver ensemble(sizes, 3);
  std::vector<Solver> alone;
  for (Index k = 0; k < 3; ++k) alone.emplace_back(sizes);
  set_same_channels(random, ensemble, alone);
  const RealVector noises = RealVector::LinSpaced(3, 1, 5);
  const MultiUserDesign design = ensemble.solve(1, noises);
  for (Index k = 0; k < 3; ++k) {
    const Design& own = alone[k].evaluate(1, noises[k], design.theta);
    CHECK(design.rates[k] == doctest::Approx(own.rate));
    CHECK(design.combiners[2 * k + 1].isApprox(own.combiners[1]));
  }
  CHECK(design.rate == doctest::Approx(design.rates.mean()));
  CHECK(design.rate > 1.1 * ensemble.evaluate(1, noises, Vector::Ones(12)).rate);
  CHECK_THROWS_WITH(ensemble.set_channel(3, Matrix(12, 3), Matrix(2, 12)),
                    "link is 3, expected 0 to 2");
}

TEST_CASE("each cell of an ensemble has the rates that a solver gives it at that theta") {
  Random random(32);
  const Dimensions sizes{1, 3, 12, 2};
  EnsembleSolver ensemble = EnsembleSolver::of_cells(sizes, 4, 2);
  std::vector<MultiUserSolver> alone;
  for (Index m = 0; m < 4; ++m) alone.emplace_back(sizes, 2);
  set_same_channels(random, ensemble, alone);
  const RealVector noises = RealVector::LinSpaced(2, 1, 5);
  const MultiUserDesign design = ensemble.solve(1, noises);
  for (Index m = 0; m < 4; ++m)
    CHECK(design.rates.segment(2 * m, 2).isApprox(alone[m].evaluate(1, noises, design.theta).rates,
                                                  1e-2));
  CHECK(design.rate == doctest::Approx(design.rates.sum() / 4));
  CHECK(design.rate > 1.1 * ensemble.evaluate(1, noises, Vector::Ones(12)).rate);
  CHECK_THROWS_WITH(EnsembleSolver::of_cells(sizes, 0, 2), doctest::Contains("num_cells is 0"));
}

TEST_CASE("the baselines, by name") {
  Random random(31);
  const Matrix in = gaussian(random, 16, 4), out = gaussian(random, 3, 16),
               direct = gaussian(random, 3, 4);
  const auto solved = [&](auto solver) {
    solver.set_channel(in, out, direct);
    return Design(solver.solve(1, 1));
  };
  const auto each_kind = [&](const char* method) {
    return std::vector{solved(Solver({3, 4, 16}, named(method))),
                       solved(MultiUserSolver({1, 4, 16}, 3, named(method))),
                       solved(ActiveSolver({1, 4, 16}, 3, {100, 0.1}, named(method)))};
  };
  const auto best = each_kind("lbfgs"), drawn = each_kind("random"), without = each_kind("no-ris");
  for (int kind = 0; kind < 3; ++kind) {
    CHECK(without[kind].theta.isZero(0));
    CHECK(without[kind].rate < drawn[kind].rate);
    CHECK(drawn[kind].rate < 0.9 * best[kind].rate);
  }
  CHECK_THROWS_WITH(Solver({3, 4, 16}, named("zero-forcing")),
                    doctest::Contains("supports 'lbfgs', 'random', 'no-ris'"));
  Solver baseline({3, 4, 16}, named("random"));
  baseline.set_channel(in, out);
  CHECK_THROWS_WITH(baseline.solve(1, 1, Vector::Ones(16)), doctest::Contains("takes no initial"));
}

TEST_CASE("zero-forcing leaks nothing, with starts, bits, groups and loss") {
  Random random(32);
  const Matrix in = gaussian(random, 16, 4), out = gaussian(random, 3, 16);
  Options options = named("zero-forcing");
  options.num_starts = 3;
  options.surface = {RealVector::LinSpaced(16, 0.5, 1), Surface::uniform_states(2), {}};
  for (Index n = 0; n < 16; ++n) options.surface.groups.push_back(n / 2);
  MultiUserSolver solver({1, 4, 16}, 3, options);
  solver.set_channel(in, out);
  const MultiUserDesign& design = solver.solve(1, 1);
  const Matrix h = Matrix(out * design.theta.asDiagonal()) * in;
  for (Index k = 0; k < 3; ++k) {
    Matrix heard = h * design.precoders[k];
    CHECK(design.rates[k] == doctest::Approx(std::log2(1 + std::norm(std::exchange(heard(k), 0)))));
    CHECK(design.rates[k] > 1);
    CHECK(heard.norm() < 1e-14);
  }
  CHECK_THROWS_WITH(MultiUserSolver({2, 4, 16}, 2, options),
                    doctest::Contains("users of one antenna"));
}
