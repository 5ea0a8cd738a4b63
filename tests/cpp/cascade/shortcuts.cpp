// The cascade's quicker products against those in double: by turns, in integers, and at a low rank.
#include "common.hpp"

namespace {

Eigen::VectorXf narrowed(Split theta) {
  Eigen::VectorXf row = single_row(theta.cols);
  for_packs(theta, [&](Index, Index n) { store_narrowed(theta.load(0, n), row.data(), n); });
  return row;
}

/// The largest error of any row, and of any column, relative to its own norm.
double worst_error(const Matrix& found, const Matrix& expected) {
  const Matrix error = found - expected;
  const double rows = error.rowwise().norm().cwiseQuotient(expected.rowwise().norm()).maxCoeff();
  return std::max(rows, error.colwise().norm().cwiseQuotient(expected.colwise().norm()).maxCoeff());
}

/// Of the channels after a step from theta to twice that, and of a derivative pulled back from
/// there.
std::pair<double, double> errors_of(LinearCascade& cascade, const Matrix& theta,
                                    const Matrix& by_channel, bool rough) {
  const Index size = cascade.num_elements(), last = cascade.num_subcarriers() - 1;
  const SplitMatrix point = split(theta), c(1, size), found(1, size);
  const SplitMatrix derivative(by_channel.rows(), by_channel.cols(), last + 1);
  for (Index k = 0; k <= last; ++k) assign(derivative[k], by_channel);
  const Eigen::VectorXf step = narrowed(point);

  SingleCascade& single = *cascade.single();
  REQUIRE(single.begin_at(point, rough) == rough);
  single.add_step(step.data());
  const Matrix moved = to_matrix(cascade.channels()[last]);
  widen(single.pull_back(derivative), 1, found);
  const Matrix exact = to_matrix(cascade.set_theta(split(2 * theta))[last]);
  cascade.pull_back(derivative, c);
  return {worst_error(moved, exact),
          (to_matrix(found) - to_matrix(c)).norm() / to_matrix(c).norm()};
}

/// With that many paths, which are closer to each other than the array can resolve.
Matrix sparse_hop(Random& random, Index rows, Index cols, Index paths) {
  const Matrix steering = Matrix::NullaryExpr(
      paths, cols, [](Index p, Index j) { return std::polar(1.0, 0.02 * p * j); });
  return gaussian(random, rows, paths) * steering;
}

}  // namespace

TEST_CASE("a trial that is taken back leaves the step to the next one") {
  Random random(15);
  const Index size = 21;
  const SplitMatrix theta(1, size), sum(1, size), part(1, size), end(1, size);
  draw_phases(random, theta);
  Eigen::VectorXf angles = Eigen::VectorXf::Zero(padded<float>(size));
  angles.head(size) = gaussian(random, size, 1).real().cast<float>();
  SinglePhases phases(size);
  phases.read(theta);
  phases.write(end);
  CHECK((to_vector(end) - to_vector(theta)).norm() < 1e-14);
  for (const double length : {1e-3, 3e-4, 1e-4}) {
    widen(phases.try_turn(angles.data(), length), 1, part);
    add_scaled(part, 1, sum);
    CHECK(!phases.at_point());
  }
  phases.accept();
  phases.write(end);
  const Vector turns = (Complex(0, 1e-4) * angles.head(size).cast<Complex>()).array().exp();
  const Vector expected = to_vector(theta).cwiseProduct(turns);
  CHECK((to_vector(end) - expected).norm() < 1e-6);
  CHECK((to_vector(theta) + to_vector(sum) - expected).norm() < 1e-8);  // Finer than a float.
}

TEST_CASE("a derivative beyond a float's range does not spoil the next channels") {
  Random random(27);
  LinearCascade cascade({2, 2, 1});
  draw_hops(random, cascade);
  cascade.set_power(1, 1);
  const SplitMatrix theta = split(gaussian(random, 1, 1));
  cascade.move_theta(SplitMatrix(1, 1));
  cascade.single()->pull_back(split(1e60 * gaussian(random, 2, 2)));
  const Matrix moved = to_matrix(cascade.move_theta(theta)[0]);
  CHECK(moved.isApprox(to_matrix(cascade.set_theta(theta)[0]), 1e-5));
}

#ifdef RISPP_HAS_INTEGER_PACKS
TEST_CASE("rough products keep their digits at every antenna, however weak") {
  Random random(16);
  for (const Dimensions& sizes : {Dimensions{16, 16, 64}, Dimensions{5, 31, 77, 2},
                                  Dimensions{29, 7, 531}, Dimensions{4, 304, 300}})
    for (const double scale : {1.0, 1e-60}) {
      CAPTURE(sizes.num_elements);
      LinearCascade cascade(sizes);
      for (Index k = 0; k < sizes.num_subcarriers; ++k) {
        Matrix in = gaussian(random, sizes.num_elements, sizes.num_tx),
               out = gaussian(random, sizes.num_rx, sizes.num_elements);
        in.col(1) *= 1e-4, out.row(2) *= 1e-4;
        cascade.set_hops(k, scale * in, scale * out, nullptr);
      }
      cascade.set_power(1, std::pow(scale, 4));
      const auto [forward, back] = errors_of(cascade, gaussian(random, 1, sizes.num_elements),
                                             gaussian(random, sizes.num_rx, sizes.num_tx), true);
      CHECK((forward > 1e-5 && forward < 1e-2));
      CHECK((back > 1e-5 && back < 1e-3));
    }
}

TEST_CASE("rough sums do not overflow where all their terms are alike, or one has everything") {
  for (const Complex entry : {Complex(1, 0), Complex(1, 1), Complex(-1, 1)})
    for (const Index cols : {16, 17 * 16})
      for (const Index used : {1, 512}) {
        Random random(17);
        Matrix in = Matrix::Constant(512, cols, entry), theta = Matrix::Zero(1, 512);
        in += 1e-2 * gaussian(random, 512, cols);
        theta.leftCols(used).setConstant(1);
        LinearCascade cascade({4, cols, 512});
        cascade.set_hops(0, in, Matrix::Constant(4, 512, entry), nullptr);
        cascade.set_power(100, 1);
        const auto [forward, back] =
            errors_of(cascade, theta, Matrix::Constant(4, cols, entry), true);
        CHECK(std::max(forward, back) < 1e-3);
      }
}

TEST_CASE("no rough step is left in the channels in single precision") {
  Random random(18);
  LinearCascade cascade({16, 16, 64});
  draw_hops(random, cascade);
  cascade.set_power(1, 1);
  const SplitMatrix theta = split(gaussian(random, 1, 64));
  const Eigen::VectorXf step = narrowed(theta);
  REQUIRE(cascade.single()->begin_at(split(2 * to_matrix(theta)), true));
  cascade.single()->add_step(Eigen::VectorXf(-step).data());
  cascade.single()->arrive_at(theta);
  const Matrix moved = to_matrix(cascade.move_theta(theta)[0]);
  CHECK(worst_error(moved, to_matrix(cascade.set_theta(theta)[0])) < 1e-6);
}
#endif

TEST_CASE("a hop of a few paths is a mixture of as many of its rows, and no other hop is") {
  Random random(19);
  RowBasis basis(200, 150);
  const auto finds = [&](const Matrix& hop) {
    if (!basis.find(split(hop), largest_part(split(hop)))) return false;
    Matrix chosen(basis.rank(), hop.cols());
    for (Index i = 0; i < basis.rank(); ++i) chosen.row(i) = hop.row(basis.chosen(i));
    const Matrix error = to_matrix(basis.mixtures()).transpose() * chosen - hop;
    CHECK((error.rowwise().norm().array() <= 1e-4 * hop.rowwise().norm().array()).all());
    return true;
  };
  for (const Index paths : {1, 7, 15}) {
    Matrix hop = sparse_hop(random, 150, 200, paths).transpose();
    hop.row(3) *= 1e-9, hop.row(4).setZero();
    REQUIRE(finds(hop));
    CHECK(basis.rank() <= paths);
    CHECK(finds(hop.cast<std::complex<float>>().cast<Complex>()));
    CHECK(!finds(hop + 1e-3 * gaussian(random, 200, 150)));
    int refused = 0;  // One odd entry of a weak row, mostly in a column that is not drawn.
    for (Index n = 0; n < 10; ++n) {
      Matrix odd = hop;
      odd(3, n) *= 2;
      refused += !finds(odd);
    }
    CHECK(refused > 0);
  }
  CHECK(!finds(Matrix::Zero(200, 150)));
}

TEST_CASE("the products at a low rank are those of the whole hop, also beside a hop of full rank") {
  Random random(20);
  for (const bool tall : {false, true})
    for (const Index first_paths : {9, 90}) {
      LinearCascade cascade({tall ? 130 : 3, tall ? 3 : 130, 101, 2});
      for (Index k = 0; k < 2; ++k) {
        const Matrix wide = sparse_hop(random, 101, 130, k == 0 ? first_paths : 5),
                     narrow = gaussian(random, 3, 101);
        tall ? cascade.set_hops(k, narrow.transpose(), wide.transpose(), nullptr)
             : cascade.set_hops(k, wide, narrow, nullptr);
      }
      cascade.set_power(1, 1);
      const Matrix derivative = gaussian(random, cascade.rows(), cascade.cols());
      const auto [forward, back] = errors_of(cascade, gaussian(random, 1, 101), derivative, false);
      CHECK(std::max(forward, back) < 2e-5);
    }
  LinearCascade cascade({4, 128, 128});
  cascade.set_hops(0, sparse_hop(random, 128, 128, 9), gaussian(random, 4, 128), nullptr);
  cascade.set_power(1, 1);
  CHECK(!cascade.single()->begin_at(split(gaussian(random, 1, 128)),
                                    true));  // The reduction is quicker still.
}

TEST_CASE("a matrix is loaded whatever its strides") {
  Random random(21);
  const Vector numbers = gaussian(random, 4000, 1);
  for (const auto& steps : {std::pair<Index, Index>(37, 1), {1, 5}, {1, 40}, {-37, -1}, {0, 0}}) {
    const SplitMatrix to(5, 37);
    const Complex* first = numbers.data() + 2000;
    load_matrix(first, steps.first, steps.second, to);
    const auto entry = [&](Index i, Index j) { return first[i * steps.first + j * steps.second]; };
    CHECK(to_matrix(to) == Matrix::NullaryExpr(5, 37, entry));
  }
}
