// What each user of a cell receives from given precoders, with the others' streams as noise.
#pragma once

#include "rispp/design.hpp"
#include "rispp/detail/utility/cell.hpp"

namespace rispp::detail {

/// A design with room for the transceivers of these sizes.
inline MultiUserDesign sized_design(const CellSizes& sizes) {
  MultiUserDesign design;
  const Index count = sizes.num_users * sizes.num_subcarriers;
  design.theta.setOnes(sizes.num_elements);
  design.precoders.assign(count, Matrix::Zero(sizes.num_tx, sizes.num_streams));
  design.combiners.assign(count, Matrix::Zero(sizes.num_rx, sizes.num_streams));
  design.rates.setZero(sizes.num_users);
  design.reached.assign(sizes.num_users, true);
  return design;
}

class Receivers {
 public:
  explicit Receivers(Cell& cell)
      : cell_(cell),
        sizes_(cell.sizes()),
        beams_(sizes_.num_tx, sizes_.all_streams()),
        others_(sizes_.num_rx, sizes_.all_streams()),
        whitener_(sizes_.num_rx, sizes_.num_rx),
        own_(sizes_.num_rx, sizes_.num_streams, 2),
        rows_(sizes_.num_streams, sizes_.num_rx, 2),
        root_(sizes_.num_streams, sizes_.num_streams) {}

  /// From the design's precoders, writes its MMSE combiners, rates, utility and NMSE.
  void score(const Channels& h, MultiUserDesign& design) {
    const Units& units = h.units();
    const double factor = units.snr > 0 ? std::sqrt(units.snr) / std::sqrt(units.power) : 0;
    const Split beams = beams_;
    design.rates.setZero();
    design.nmse = 0;
    for (Index s = 0; s < h.count(); ++s) {
      for (Index i = 0; i < beams.cols; ++i) {
        const Matrix& precoder = design.precoders[i / sizes_.num_streams * h.count() + s];
        for (Index j = 0; j < beams.rows; ++j)
          beams.set(j, i, factor * precoder(j, i % sizes_.num_streams));
      }
      for (Index k = 0; k < sizes_.num_users; ++k) {
        design.rates[k] += receive(h[s], k) / (std::log(2.0) * h.count());
        design.nmse += squared_norm(root_) / (beams.cols * h.count());
        write_combiner(cell_.noise_whitening()[k] / std::sqrt(units.noise),
                       design.combiners[k * h.count() + s]);
      }
    }
    design.rate = design.rates.sum();
    design.utility = cell_.mean().as_given(design.rates);
  }

  /// E_k^-1 = I + Z^H Z on the subcarrier that was scored last. This allocates.
  Matrix inverse_errors(Split channels, Index k) {
    receive(channels, k);
    const Matrix own = to_matrix(own_[1]);
    return Matrix(own.adjoint()) * own + Matrix::Identity(own.cols(), own.cols());
  }

 private:
  /// With Z the user's own streams after whitening the rest, the rate is ln det(I + Z^H Z).
  double receive(Split channels, Index k) {
    const Split others = others_, own = own_[0];
    multiply(sizes_.antennas_of(k, channels), beams_, others);
    copy(others, others, cell_.noise_whitening()[k]);
    for (Index r = 0; r < own.rows; ++r)
      for (Index i = 0; i < own.cols; ++i) {
        own.set(r, i, others(r, k * own.cols + i));
        others.set(r, k * own.cols + i, 0);
      }
    whiten(others, whitener_, [](double) {});
    multiply(whitener_, own, own_[1]);
    adjoint(own_[1], rows_[0]);
    double rate = 0;
    whiten(rows_[0], root_, [&](double snr) { rate += std::log1p(snr); });
    return rate;
  }

  /// combiner^H = (I + Z^H Z)^-1 Z^H whitener
  void write_combiner(double factor, Matrix& combiner) {
    const Split rows = rows_[0];
    multiply<Form::kAdjoint>(root_, rows, rows_[1]);
    multiply(rows_[1], whitener_, rows);
    for (Index r = 0; r < combiner.rows(); ++r)
      for (Index i = 0; i < combiner.cols(); ++i) combiner(r, i) = factor * std::conj(rows(i, r));
  }

  Cell& cell_;
  CellSizes sizes_;
  SplitMatrix beams_, others_, whitener_, own_, rows_, root_;
};

}  // namespace rispp::detail
