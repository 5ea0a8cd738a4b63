// The two hops in single precision, for a quicker cascade and adjoint.
//
// Each factor of a product is brought to an ordinary size first, since a float has little range.
#pragma once

#include <optional>

#include "rispp/detail/cascade/link.hpp"
#include "rispp/detail/cascade/reduced_hop.hpp"
#include "rispp/detail/cascade/single_products.hpp"

namespace rispp::detail {

class SingleHops {
 public:
  /// The hops' storage stays untouched, and so takes no memory, until it is needed.
  /// It forms left diag(theta) right^T, which has that many rows and columns.
  SingleHops(const Link& link, Index rows, Index cols)
      : shape_(shape_of(link, rows, cols)),
        hops_(link.num_subcarriers() * shape_.num_packs * shape_.stride() + shape_.lookahead),
        weights_(3 * rows * padded(cols)),
        sizes_(link.num_subcarriers()),
        ranks_(link.num_subcarriers()) {
    prefer_huge_pages(hops_);
    if (RowBasis::most_for(cols, link.num_elements()) > 0)
      reduced_.emplace(rows, cols, link.num_elements(), link.num_subcarriers());
  }

  /// Copies one subcarrier's hops into place k. Their product has the factor `scale`.
  void take(Split left, Split right, double scale, Index k) {
    const double left_size = largest_part(left), right_size = largest_part(right);
    const double left_factor = shrinking(left_size), right_factor = shrinking(right_size);
    const RowBasis* basis = reduced_ ? reduced_->take(right, right_size, k) : nullptr;
    sizes_[k] = scale * left_size * right_size;
    ranks_[k] = basis ? basis->rank() : right.rows;
    const PackedHops to = hops(k);
    std::fill_n(to.left(to.num_packs - 1, 0), to.stride(), 0.0f);
    for (Index n = 0; n < left.cols; n += kLanes) {
      for (Index i = 0; i < left.rows; ++i)
        store_narrowed(left_factor * left.load(i, n), to.left(n / kSize, i), n % kSize);
      for (Index j = 0; j < to.cols; ++j) {
        const ComplexPack z = right_factor * right.load(basis ? basis->chosen(j) : j, n);
        float* parts = to.right(n / kSize, j) + n % kSize;
        store_narrowed(z, parts, 0);
        store_as(z.re + z.im, parts + 2 * kSize);
      }
    }
  }
  /// Whether a few of the right hop's rows stand for it.
  bool is_reduced(Index k) const { return ranks_[k] < shape_.cols; }

  /// h += the cascade of a single-precision row.
  void add_step(Index k, const float* step, Split h) {
    if (!is_reduced(k)) return add_cascade(hops(k), step, sizes_[k], h);
    reduced_->expand(k, ranks_[k], sizes_[k], h,
                     [&](Split out) { add_cascade(hops(k), step, 1, out); });
  }

  /// Sets such a row c to the adjoint of the cascade, applied to `factor` times `weights`. From the
  /// second place on, it adds that.
  void adjoint(Index k, Split weights, double factor, float* c) {
    factor *= sizes_[k];
    if (is_reduced(k)) weights = reduced_->reduce(k, ranks_[k], std::exchange(factor, 1), weights);
    const Index plane = padded(weights.cols);
    for_packs(weights, [=, first = weights_.data()](Index i, Index j) {
      const ComplexPack z = factor * weights.load(i, j);
      float* parts = first + 3 * plane * i + j;
      store_as(z.re, parts);
      store_as(z.im, parts + plane);
      store_as(z.im - z.re, parts + 2 * plane);
    });
    cascade_adjoint(hops(k), weights_.data(), k > 0, c);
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

  PackedHops hops(Index k) {
    PackedHops hops = shape_;
    hops.data = hops_.data() + k * hops.num_packs * hops.stride();
    hops.cols = ranks_[k];
    return hops;
  }

  PackedHops shape_;
  Eigen::VectorXf hops_, weights_;
  RealVector sizes_;
  std::vector<Index> ranks_;
  std::optional<ReducedHop> reduced_;
};

}  // namespace rispp::detail
