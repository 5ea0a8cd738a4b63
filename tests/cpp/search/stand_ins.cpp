// What a climb uses in place of the plain formulas, against those.
#include "common.hpp"

TEST_CASE("the smoothed rate is its formula in the eigenvalues, for a wide and a tall channel") {
  Random random(22);
  const Units units;
  for (const auto& shape : {std::pair<Index, Index>(5, 5), {9, 20}, {19, 16}})
    for (const Complex z : {Complex(0.3), SmoothedRate::pole_for(0.5)}) {
      const Index rows = shape.first, cols = shape.second;
      const Channels h(rows, cols, 2, units);
      const SplitMatrix derivative(rows, cols, 2);
      for (Index k = 0; k < 2; ++k) assign(h[k], gaussian(random, rows, cols));
      const double value =
          SmoothedRate(std::min(rows, cols), std::max(rows, cols)).evaluate(h, z, derivative);
      double expected = 0;
      for (Index k = 0; k < 2; ++k) {
        const Decomposition modes(to_matrix(h[k]));
        const Eigen::ArrayXd s = modes.values;
        const Eigen::ArrayXcd shifted = s.square().cast<Complex>() + z;
        expected += (shifted / z).abs().log().sum();
        const Vector weights = (s * shifted.inverse().real()).cast<Complex>();
        const Matrix pull = modes.left * weights.asDiagonal() * modes.right.adjoint();
        CHECK((to_matrix(derivative[k]) - pull).norm() < 1e-4 * pull.norm());
      }
      CHECK(value == doctest::Approx(expected).epsilon(1e-5));
    }
}

TEST_CASE("the stand-ins of one user are near its rate and its rate at equal power") {
  Random random(23);
  LinearCascade cascade({12, 12, 30});
  draw_hops(random, cascade);
  cascade.set_power(0.1, 1);
  const Channels& h = cascade.set_theta(split(gaussian(random, 1, 30)));
  OneUser user({cascade.sizes(), 1, 12}, Objective::kRate);
  Derivatives d(h, user.variables(), false);
  const Stage quick = user.quick_warm_up(h, 12);
  CHECK(quick != kWarmUp);
  CHECK(user.evaluate(h, quick, &d) == doctest::Approx(user.value(h, kWarmUp)).epsilon(1e-5));
  CHECK(user.quick_warm_up(h, 11) == user.equal_power_on(11));
  CHECK(user.quick_rate(h, 11) == 0);
  const Stage smoothed = user.quick_rate(h, 3);
  CHECK(smoothed != 0);
  CHECK(user.evaluate(h, smoothed, &d) == doctest::Approx(user.value(h, 0)).epsilon(0.05));
}

TEST_CASE("weak modes are followed with an error that shrinks with the step, or are given up") {
  Random random(26);
  for (const auto& sizes : {std::pair<Index, Index>(4, 1), {9, 2}, {16, 7}}) {
    const Index size = sizes.first, off = sizes.second, on = size - off;
    const Decomposition turns(gaussian(random, size, size));
    RealVector values(size);
    values << RealVector::LinSpaced(on, 30, 3), RealVector::LinSpaced(off, 1e-3, 0.5);
    const Matrix first = turns.left * values.asDiagonal() * turns.right.adjoint();
    const Units units{1, on - values.head(on).array().square().inverse().sum()};  // The level is 1.
    const Channels h(size, size, 1, units);
    OneUser user({{size, size, 1}, 1, size}, Objective::kRate), exact = user;
    Derivatives d(h, user.variables(), false), expected = d;
    d.may_lag = true;
    // The last two turn a weak mode on, and a strong one off.
    const auto pair = [&](Index i) -> Matrix {
      return turns.left.col(i) * turns.right.col(i).adjoint();
    };
    const Matrix noise = gaussian(random, size, size) / size;
    for (const Matrix& step : std::vector<Matrix>{1e-5 * noise, 1e-2 * noise, 1.5 * pair(size - 1),
                                                  -2.5 * pair(on - 1)}) {
      assign(h[0], first);
      user.reset(), user.evaluate(h, 0, &d);
      assign(h[0], first + step);
      const double error = user.evaluate(h, 0, &d) - exact.evaluate(h, 0, &expected);
      const double gap = (to_matrix(d.by_channels) - to_matrix(expected.by_channels)).norm();
      const double length = step.norm();
      CHECK(std::abs(error) < (length < 1 ? 1e-9 + 1e-3 * length * length : 1e-12));
      CHECK(gap < (length < 1 ? length / 36 : 1e-12));  // The ratio of the gains.
      CHECK((gap > 0) == (length < 1));                 // The inverse was taken.
    }
  }
}

TEST_CASE("an uplink's direct inverse agrees with its roots, or declines") {
  Random random(24);
  for (const CellSizes& sizes :
       {CellSizes{{1, 4, 1}, 7, 1}, CellSizes{{2, 9, 1}, 4, 2}, CellSizes{{3, 11, 1}, 3, 3}})
    for (const double size : {1e-6, 1.0, 50.0, 1e3}) {
      Matrix streams = size * gaussian(random, sizes.all_streams(), sizes.num_tx);
      streams.topRows(sizes.num_streams) *= 1e-7;  // One user is nearly off.
      const RealVector slopes = RealVector::LinSpaced(sizes.num_users, 1, 2);
      RealVector rates = RealVector::Zero(sizes.num_users), expected = rates,
                 shares(streams.rows());
      FewStreams roots(sizes);
      DirectUplink direct(sizes);
      assign(roots.streams(), streams), assign(direct.streams(0), streams);
      roots.factor(0, expected);
      REQUIRE(direct.factor(0, rates, shares.data()) == (size < 1e3));
      if (size == 1e3) continue;
      const SplitMatrix pulls = split(streams), expected_pulls = pulls;
      roots.derivative(0, slopes, expected_pulls), direct.derivative(0, slopes, pulls);
      CHECK((rates.array() / expected.array() - 1).abs().maxCoeff() < 1e-8);
      CHECK((shares.array() / roots.shares().array() - 1).abs().maxCoeff() < 1e-8);
      CHECK((to_matrix(pulls) - to_matrix(expected_pulls)).norm() < 1e-8 * to_matrix(pulls).norm());
    }
}

TEST_CASE("one pair gives the first direction of four, with and without a flat one") {
  Random random(25);
  const Index size = 24;
  const RealVector before = gaussian(random, size, 1).real(),
                   scaling = gaussian(random, size, 1).cwiseAbs();
  const RealVector after = 0.3 * (before + gaussian(random, size, 1).real());
  for (const double flat : {0.0, 0.5}) {
    const auto second_direction = [&](auto pairs) {
      RealVector gradient = before, previous = before, scale = scaling, direction = before;
      Iterate<double> at{size, gradient.data(), previous.data(), scale.data(), direction.data()};
      at.flat = {16, before.head(16).sum(), flat};
      pairs.clear();
      const double slope = pairs.restart(at);
      gradient = after, at.flat.slope = after.head(16).sum();
      at.flat_change = (before - after).head(16).sum();
      const double next_slope = pairs.advance(at, 0.7, slope);
      CHECK(next_slope == doctest::Approx(direction.dot(after)).epsilon(1e-12));
      CHECK(!pairs.empty());
      return direction;
    };
    CHECK(second_direction(OnePair<double>(size))
              .isApprox(second_direction(FourPairs<double>(size)), 1e-12));
  }
}
