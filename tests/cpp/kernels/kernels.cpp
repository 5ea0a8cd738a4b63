// The hand-tiled kernels against Eigen's plain products, at sizes on both sides of every tile.
#include "common.hpp"

namespace {

constexpr Index kSmallSizes[] = {1, 2, 3, 4, 5, 7, 8, 9, 16, 17};

Matrix product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

void check_close(Split found, const Matrix& expected, double tolerance = 1e-13) {
  CHECK((to_matrix(found) - expected).norm() <= tolerance * expected.norm());
  // The norm runs over the padding too, which must have stayed zero.
  CHECK(squared_norm(found) == doctest::Approx(to_matrix(found).squaredNorm()).epsilon(1e-13));
}

}  // namespace

TEST_CASE("the cascade and its adjoint") {
  Random random(5);
  for (const Index size : {1, 15, 64, 129, 300})
    for (const Index rows : kSmallSizes)
      for (const Index cols : {1, 3, 4, 10}) {
        const Matrix left = gaussian(random, rows, size), right = gaussian(random, cols, size);
        const Matrix theta = gaussian(random, 1, size), start = gaussian(random, rows, cols);
        const SplitMatrix forward = split(start), backward = split(theta);
        add_cascade(split(left), split(theta), split(right), forward);
        check_close(forward, start + product(left * theta.asDiagonal(), right.transpose()));
        add_cascade_adjoint(split(left), split(start), split(right), backward);
        const Matrix terms = left.conjugate().cwiseProduct(product(start, right.conjugate()));
        check_close(backward, theta + terms.colwise().sum());
      }
}

TEST_CASE("the adjoint and the Gram matrix") {
  Random random(8);
  for (const Index rows : kSmallSizes)
    for (const Index cols : kSmallSizes) {
      const Matrix a = gaussian(random, rows, cols);
      const SplitMatrix transposed(cols, rows), square(rows, rows);
      gram(split(a), transposed, square);
      check_close(transposed, a.adjoint(), 0);
      check_close(square, product(a, a.adjoint()));
    }
}

TEST_CASE("the inverse and the determinant") {
  Random random(6);
  for (const Index size : kSmallSizes) {
    // The determinant of L L^H is the product of the squared moduli on L's diagonal.
    Matrix root = gaussian(random, size, size).triangularView<Eigen::Lower>();
    root.diagonal().array() += 5;
    const Matrix a = product(root, root.adjoint());
    const SplitMatrix inverse = split(a), identity(size, size);
    LogProduct determinant;
    REQUIRE(invert_hermitian(inverse, determinant));
    multiply(inverse, split(a), identity);
    check_close(identity, Matrix::Identity(size, size));
    CHECK(determinant.log() ==
          doctest::Approx(root.diagonal().cwiseAbs2().array().log().sum()).epsilon(1e-13));
    CHECK_FALSE(invert_hermitian(split(-a), determinant));
  }
}

TEST_CASE("the eigendecomposition, at full and low rank and with repeated values") {
  Random random(7);
  for (const Index size : kSmallSizes)
    for (const Index rank : {Index{1}, size})
      for (const double shift : {0.0, 1.0}) {
        const Matrix root = gaussian(random, size, rank), identity = Matrix::Identity(size, size);
        const Matrix a = product(root, root.adjoint()) + shift * identity;
        RealVector values(size);
        const SplitMatrix vectors(size, size);
        HermitianEigen(size).compute(split(a), values.data(), vectors);
        const Matrix v = to_matrix(vectors);
        check_close(split(product(v, v.adjoint())), identity);
        check_close(split(product(v.adjoint(), values.asDiagonal() * v)), a);
        CHECK(std::is_sorted(values.begin(), values.end(), std::greater<>()));
      }
}
