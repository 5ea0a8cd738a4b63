// The two hops in single precision, for a quicker cascade and adjoint.
//
// Each factor of a product is brought to an ordinary size first, since a float has little range.
#pragma once

#include "rispp/detail/cascade/link.hpp"
#include "rispp/detail/cascade/single_products.hpp"

namespace rispp::detail {

class SingleHops {
 public:
  /// The hops' storage stays untouched, and so takes no memory, until it is needed.
  /// It forms left diag(theta) right^T, which has that many rows and columns.
  SingleHops(const Link& link, Index rows, Index cols)
      : shape_(shape_of(link, rows, cols)),
        hops_(link.num_subcarriers() * shape_.num_packs * shape_.stride() + shape_.lookahead),
        step_(Eigen::VectorXf::Zero(2 * kSize * shape_.num_packs)),
        weights_(3 * rows * padded(cols)),
        sizes_(link.num_subcarriers()) {
    prefer_huge_pages(hops_);
  }

  /// Copies one subcarrier's hops into place k. Their product has the factor `scale`.
  void take(Split left, Split right, double scale, Index k) {
    const PackedHops to = hops(k);
    const double left_size = largest_part(left), right_size = largest_part(right);
    const double left_factor = shrinking(left_size), right_factor = shrinking(right_size);
    sizes_[k] = scale * left_size * right_size;
    std::fill_n(to.left(to.num_packs - 1, 0), to.stride(), 0.0f);
    for (Index n = 0; n < left.cols; n += kLanes) {
      for (Index i = 0; i < left.rows; ++i)
        store_pair(left_factor * left.load(i, n), to.left(n / kSize, i) + n % kSize, kSize);
      for (Index j = 0; j < right.rows; ++j) {
        const ComplexPack z = right_factor * right.load(j, n);
        float* parts = to.right(n / kSize, j) + n % kSize;
        store_pair(z, parts, kSize);
        store_as(z.re + z.im, parts + 2 * kSize);
      }
    }
  }

  /// Holds to - from as the step for `add_step`, and sets from = to.
  void set_step(Split from, Split to) {
    float* step = step_.data();
    for (Index n = 0; n < to.cols; n += kLanes) {
      const ComplexPack z = to.load(0, n);
      store_pair(z - from.load(0, n), step + n + (n & -kSize), kSize);
      from.store(0, n, z);
    }
  }

  /// h += the cascade of that step.
  void add_step(Index k, Split h) { add_cascade(hops(k), step_.data(), sizes_[k], h); }

  /// c += the adjoint of the cascade, applied to `weights`.
  void add_adjoint(Index k, Split weights, Split c) {
    double size = 1;
    const double squared = squared_norm(weights);
    if (squared > 1e-20 && squared < 1e20) {
      narrow(weights, 1);
    } else {
      size = largest_part(weights);
      narrow(weights, shrinking(size));
    }
    add_cascade_adjoint(hops(k), weights_.data(), size * sizes_[k], c);
  }

 private:
  static constexpr Index kSize = Single::kSize;

  static PackedHops shape_of(const Link& link, Index rows, Index cols) {
    PackedHops shape{nullptr, rows, cols, (link.num_elements() + kSize - 1) / kSize, 0};
    const Index bytes = sizeof(float) * link.num_subcarriers() * shape.num_packs * shape.stride();
    if (bytes > (Index(1) << 20)) shape.lookahead = 128 / kSize * shape.stride();
    return shape;
  }

  static double shrinking(double size) { return size > 1e-290 ? 1 / size : 0; }

  static RISPP_INLINE void store_pair(ComplexPack z, float* to, Index plane) {
    store_as(z.re, to);
    store_as(z.im, to + plane);
  }

  RISPP_INLINE void narrow(Split weights, double factor) {
    const Index plane = padded(weights.cols);
    for_packs(weights, [=, first = weights_.data()](Index i, Index j) {
      const ComplexPack z = factor * weights.load(i, j);
      float* parts = first + 3 * plane * i + j;
      store_pair(z, parts, plane);
      store_as(z.im - z.re, parts + 2 * plane);
    });
  }

  PackedHops hops(Index k) {
    PackedHops hops = shape_;
    hops.data = hops_.data() + k * hops.num_packs * hops.stride();
    return hops;
  }

  PackedHops shape_;
  Eigen::VectorXf hops_, step_, weights_;
  RealVector sizes_;
};

}  // namespace rispp::detail
