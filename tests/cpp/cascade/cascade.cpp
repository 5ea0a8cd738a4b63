// The cascade in single precision against the one in double, and on a part of the band.
#include "common.hpp"

namespace {

double difference(Split found, const Matrix& expected) {
  CHECK(squared_norm(found) == doctest::Approx(to_matrix(found).squaredNorm()).epsilon(1e-13));
  return (to_matrix(found) - expected).norm() / expected.norm();
}

}  // namespace

TEST_CASE("single precision agrees with double, at any size and scale") {
  Random random(9);
  for (const Index size : {1, 15, 20, 64, 129, 300})
    for (const Index rows : {1, 2, 3, 4, 7, 9})
      for (const Index cols : {1, 2, 3, 4, 7, 17})
        for (const double scale : {1.0, 1e-60}) {
          LinearCascade cascade({rows, cols, size, 2});
          for (Index k = 0; k < 2; ++k)
            cascade.set_hops(k, scale * gaussian(random, size, cols),
                             scale * gaussian(random, rows, size), nullptr);
          cascade.set_power(1, 1);
          const SplitMatrix theta = split(gaussian(random, 1, size)), rough(1, size), c(1, size);
          const SplitMatrix derivative(rows, cols, 2);
          for (Index k = 0; k < 2; ++k) assign(derivative[k], scale * gaussian(random, rows, cols));

          const Channels moved = cascade.move_theta(theta);
          cascade.pull_back(derivative, rough);
          const Matrix exact = to_matrix(cascade.set_theta(theta)[1]);
          cascade.pull_back(derivative, c);
          CHECK(difference(moved[1], exact) < 1e-5);
          CHECK(difference(moved[1], exact) > 0);
          CHECK(difference(rough, to_matrix(c)) < 1e-5);
        }
}

TEST_CASE("the error of a step in single precision shrinks with the step") {
  Random random(10);
  LinearCascade cascade({4, 4, 64});
  draw_hops(random, cascade);
  cascade.set_power(1, 1);
  const Matrix theta = gaussian(random, 1, 64), near = theta + 1e-6 * gaussian(random, 1, 64);
  const Matrix exact = to_matrix(cascade.set_theta(split(near))[0]);
  cascade.set_theta(split(theta));
  CHECK(difference(cascade.move_theta(split(near))[0], exact) < 1e-12);
}

TEST_CASE("new hops replace what was derived from the old ones") {
  Random random(11);
  LinearCascade cascade({2, 3, 20});
  const SplitMatrix theta = split(gaussian(random, 1, 20));
  for (int round = 0; round < 4; ++round) {
    draw_hops(random, cascade);
    cascade.set_power(1, 1);
    const Channels first = round < 2 ? cascade.set_theta(theta) : cascade.move_theta(theta);
    CHECK(difference(first[0], to_matrix(cascade.exact_channels()[0])) < 1e-5);
  }
}

TEST_CASE("a solve that is abandoned on a part of the band leaves the whole band") {
  Random random(12);
  bool stop = false;
  Options options;
  options.poll = [&] { stop ? throw std::runtime_error("stop") : void(); };
  Solver solver({2, 2, 8, 16}, options);
  const Matrix in = gaussian(random, 8, 2), out = gaussian(random, 2, 8);
  for (Index k = 0; k < 16; ++k) solver.set_channel(in, out * (k + 1.0), k);
  const double rate = solver.evaluate(1, 1, Vector::Ones(8)).rate;
  stop = true;
  CHECK_THROWS(solver.solve(1, 1));
  CHECK(solver.evaluate(1, 1, Vector::Ones(8)).rate == rate);
}

TEST_CASE("a band is sampled as finely as the delay between its two ways needs") {
  Random random(13);
  const Matrix in = gaussian(random, 8, 2), out = gaussian(random, 2, 8);
  const Matrix direct = gaussian(random, 2, 2);
  const auto count_for = [&](double reflected_delay, double direct_delay) {
    Link link({2, 2, 8, 256});
    for (Index k = 0; k < 256; ++k) {
      const Matrix delayed = direct * std::polar(1.0, direct_delay * k);
      const MatrixView view(delayed);
      link.set_hops(k, in, out * std::polar(1.0, reflected_delay * k), &view);
    }
    return BandSampler(link).fewest(0.7);
  };
  CHECK(count_for(1, 1) == 4);
  CHECK(count_for(1, 1.1) == 32);  // cos(0.1 gap / 2) > 0.7
  CHECK(count_for(1, 0) == 256);
}

TEST_CASE("a band is not sampled where one weak antenna has a comb") {
  Random random(14);
  const Matrix in = gaussian(random, 8, 2), usual = gaussian(random, 2, 8);
  Matrix other = usual;
  other.row(1) = gaussian(random, 1, 8);
  const Eigen::Vector2cd gains(1, 1e-3);
  for (const Index period : {2, 3, 4, 7, 16, 64, 256})
    for (const Index first : {0, 1}) {
      Link link({2, 2, 8, 256});
      for (Index k = 0; k < 256; ++k)
        link.set_hops(k, in, gains.asDiagonal() * (k % period == first ? other : usual), nullptr);
      CHECK(BandSampler(link).fewest(0.7) == 256);
    }
}
