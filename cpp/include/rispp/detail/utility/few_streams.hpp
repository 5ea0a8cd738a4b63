// The uplink where the streams are not many more than the antennas. It is cubic in the streams.
//
// Only roots of E are formed, which keeps the digits at any SNR and rank.
#pragma once

#include "rispp/detail/utility/uplink.hpp"

namespace rispp::detail {

class FewStreams final : public Uplink {
 public:
  explicit FewStreams(const CellSizes& sizes)
      : Uplink(sizes),
        whitened_(sizes.all_streams(), sizes.num_tx, sizes.num_subcarriers),
        inverse_(sizes.all_streams(), sizes.all_streams()),
        roots_(sizes.all_streams(), sizes.all_streams(), 2 * sizes.num_subcarriers) {}

  void factor(Index s, RealVector& rates) override {
    copy(streams(), whitened_[s]);
    whiten(whitened_[s], inverse_, [](double) {});
    adjoint(inverse_, root(s));
    copy(root(s), bases(s));
    for (Index i = 0; i < shares_.rows(); ++i)
      shares_(i, s) = 1 - squared_norm(root(s).middle_rows(i, 1));
    for (Index k = 0; k < rates.size(); ++k) {
      LogProduct determinant;
      orthonormalize(sizes_.streams_of(k, bases(s)),
                     [&](double pivot) { determinant.multiply(pivot); });
      const double rate = -determinant.log();
      rates[k] += rate > kFaint ? rate : faint_rate(s, k);
    }
  }

  void derivative(Index s, const RealVector& slopes, Split out) override {
    const Split inner = scratch_[1], outer = scratch_[2];
    multiply(bases(s), whitened_[s], inner);
    for (Index k = 0; k < slopes.size(); ++k)
      copy(sizes_.streams_of(k, inner), sizes_.streams_of(k, inner), slopes[k]);
    multiply<Form::kAdjoint>(bases(s), inner, outer);
    multiply(root(s), outer, out);
  }

  Split root_of(Index s, Index k) override { return sizes_.streams_of(k, root(s)); }
  Index root_width() const override { return sizes_.all_streams(); }
  void leaks(Index s, Index i, RealVector& out) override {
    for (Index j = 0; j < out.size(); ++j)
      out[j] = std::norm(dot(root(s).middle_rows(i, 1), root(s).middle_rows(j, 1)));
  }
  void filters(Index s, Split out) override { multiply(root(s), whitened_[s], out); }

 private:
  /// E = root root^H
  Split root(Index s) const { return roots_[2 * s]; }
  /// `root` with each user's rows made orthonormal.
  Split bases(Index s) const { return roots_[2 * s + 1]; }

  /// D is the user's block of E A A^H.
  double faint_rate(Index s, Index k) {
    const Split a = sizes_.streams_of(k, streams()), filter = sizes_.streams_of(k, scratch_[1]);
    multiply(sizes_.streams_of(k, root(s)), whitened_[s], filter);
    double rate = 0;
    for (Index i = 0; i < a.rows; ++i)
      for (Index j = 0; j < a.rows; ++j) {
        const Complex entry = dot(a.middle_rows(i, 1), filter.middle_rows(j, 1));
        if (i == j) rate += shares_(k * a.rows + i, s) = std::max(entry.real(), 0.0);
        rate += std::norm(entry) / 2;
      }
    return rate;
  }

  SplitMatrix whitened_, inverse_, roots_;
};

}  // namespace rispp::detail
