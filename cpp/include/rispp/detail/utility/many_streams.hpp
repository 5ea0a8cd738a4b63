// The uplink where the streams are many more than the antennas. It is linear in the streams.
//
// With L L^H = I + A^H A, the rows of U = L^-1 [A^H, I] are orthonormal, and E = I - Q Q^H for
// Q = A L^-H. That difference loses the digits of a strong user, of whom there are at most 2 Nt.
// Their E_k comes from the rows [E, -E A] of the projector I - U^H U, which are a root of E.
#pragma once

#include "rispp/detail/utility/uplink.hpp"

namespace rispp::detail {

class ManyStreams final : public Uplink {
 public:
  static bool suits(const CellSizes& sizes) {
    return sizes.all_streams() > std::max<Index>(3 * sizes.num_tx, 16);
  }

  explicit ManyStreams(const CellSizes& sizes)
      : Uplink(sizes),
        bases_(sizes.num_tx, root_width(), sizes.num_subcarriers),
        columns_(sizes.all_streams(), sizes.num_tx, sizes.num_subcarriers),
        root_(sizes.num_streams, root_width(), 2),
        overlaps_(sizes.num_streams, sizes.num_tx),
        block_(sizes.num_streams, sizes.num_streams),
        transposed_(sizes.num_tx, sizes.num_streams),
        square_(sizes.num_tx, sizes.num_tx) {}

  void factor(Index s, RealVector& rates) override {
    const Split basis = bases_[s];
    set_zero(right(basis));
    adjoint(streams(), left(basis));
    for (Index j = 0; j < basis.rows; ++j) right(basis).set(j, j, 1);
    for (int pass = 0; pass < 2; ++pass) orthonormalize(basis, [](double) {});
    adjoint(left(basis), columns_[s]);
    for (Index i = 0; i < shares_.rows(); ++i)
      shares_(i, s) = std::min(squared_norm(columns_[s].middle_rows(i, 1)), 1.0);
    for (Index k = 0; k < rates.size(); ++k) rates[k] += rate_of(s, k);
  }

  void derivative(Index s, const RealVector& slopes, Split out) override {
    const Split filter = scratch_[1], part = scratch_[2];
    filters(s, filter);
    for (Index k = 0; k < slopes.size(); ++k)
      weigh_filter(s, k, slopes[k], sizes_.streams_of(k, filter), sizes_.streams_of(k, out));
    multiply(left(bases_[s]), out, square_);
    multiply(columns_[s], square_, part);
    add_scaled(part, -1, out);
    for (Index k = 0; k < slopes.size(); ++k) {
      if (!is_strong(s, k)) continue;
      const Split rows = root_of(s, k);
      orthonormalize(rows, [](double) {});
      multiply<Form::kAdjoint>(left(rows), right(rows), part);
      add_scaled(part, -slopes[k], out);
    }
  }

  Split root_of(Index s, Index k) override {
    return projector_rows(s, k * sizes_.num_streams, sizes_.num_streams);
  }
  Index root_width() const override { return padded(sizes_.all_streams()) + sizes_.num_tx; }
  void leaks(Index s, Index i, RealVector& out) override {
    const Split row = projector_rows(s, i, 1);
    for (Index j = 0; j < out.size(); ++j) out[j] = std::norm(row(0, j));
  }
  void filters(Index s, Split out) override { multiply(columns_[s], right(bases_[s]), out); }

 private:
  /// The columns that belong to the streams, and to the antennas.
  Split left(Split rows) const { return rows.corner(rows.rows, sizes_.all_streams()); }
  Split right(Split rows) const {
    return {rows.data + padded(sizes_.all_streams()), rows.rows, sizes_.num_tx, rows.plane};
  }

  /// tr(I - E_k)
  double share_of(Index s, Index k) const {
    return shares_.col(s).segment(k * sizes_.num_streams, sizes_.num_streams).sum();
  }
  bool is_strong(Index s, Index k) const { return share_of(s, k) > 0.5; }

  /// Projecting a strong stream's row again removes the rounding of the first time.
  Split projector_rows(Index s, Index first, Index count) {
    const Split basis = bases_[s], rows = root_[0].middle_rows(0, count),
                again = root_[1].middle_rows(0, count),
                overlaps = overlaps_[0].middle_rows(0, count);
    copy(columns_[s].middle_rows(first, count), overlaps, -1);
    multiply(overlaps, basis, rows);
    for (Index i = 0; i < count; ++i) rows.re(i)[first + i] += 1;
    if (!is_strong(s, first / sizes_.num_streams)) return rows;
    for (Index i = 0; i < count; ++i)
      for (Index j = 0; j < basis.rows; ++j)
        overlaps.set(i, j, dot(basis.middle_rows(j, 1), rows.middle_rows(i, 1)));
    multiply(overlaps, basis, again);
    add_scaled(again, -1, rows);
    return rows;
  }

  double rate_of(Index s, Index k) {
    const double share = share_of(s, k);
    LogProduct determinant;
    if (is_strong(s, k)) {
      orthonormalize(root_of(s, k), [&](double pivot) { determinant.multiply(pivot); });
      return -determinant.log();
    }
    if (sizes_.num_streams == 1) return -std::log1p(-share);
    gram(sizes_.streams_of(k, columns_[s]), transposed_, block_);
    if (share < kFaint) return share + squared_norm(block_) / 2;
    invert_block(determinant);
    return -determinant.log();
  }

  /// From I - E_k to E_k^-1.
  void invert_block(LogProduct& determinant) {
    shift_diagonal(block_, -1, 1, block_);
    invert_hermitian(block_, determinant);
  }

  /// out = slope E_k^-1 filter, or 0 for a strong user.
  void weigh_filter(Index s, Index k, double slope, Split filter, Split out) {
    if (is_strong(s, k)) return set_zero(out);
    if (sizes_.num_streams == 1) return copy(filter, out, slope / (1 - shares_(k, s)));
    LogProduct unused;
    gram(sizes_.streams_of(k, columns_[s]), transposed_, block_);
    invert_block(unused);
    multiply(block_, filter, out);
    copy(out, out, slope);
  }

  SplitMatrix bases_, columns_;  ///< U and Q of each subcarrier.
  SplitMatrix root_, overlaps_, block_, transposed_, square_;
};

}  // namespace rispp::detail
