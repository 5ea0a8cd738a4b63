// The utility of a cell: the dual uplink, and from its variables to downlink precoders with at
// least its rates.
#pragma once

#include "rispp/detail/utility/dual_uplink.hpp"

namespace rispp::detail {

class Cell final : public DualUplink {
 public:
  explicit Cell(Receivers& receivers)
      : DualUplink(receivers),
        sizes_(receivers.sizes),
        count_(sizes_.all_streams()),
        finder_(sizes_.num_streams, count_),
        turn_(sizes_.num_streams, sizes_.num_streams),
        turned_(sizes_.num_streams, count_),
        filters_(count_, sizes_.num_tx),
        errors_(count_, count_, 2),
        saved_(1, variables().cols),
        gains_(sizes_.num_streams),
        column_(sizes_.num_streams),
        leaks_(count_, count_),
        noises_(count_),
        powers_(count_) {}

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    value(h);
    for (Index s = 0; sizes_.num_streams > 1 && s < h.count(); ++s)
      for (Index k = 0; k < sizes_.num_users; ++k) decouple(s, k);
    drop_idle_streams(h);
    if (last_stage() > 0) conclude(h);

    double total = 0;
    for (Index s = 0; s < h.count(); ++s) {
      solve_powers(s);
      const Split filters = filters_;
      for (Index i = 0; i < count_; ++i) {
        auto beam =
            design.precoders[i / sizes_.num_streams * h.count() + s].col(i % sizes_.num_streams);
        for (Index j = 0; j < beam.size(); ++j)
          beam[j] = std::sqrt(powers_[i]) * std::conj(filters(i, j));
        total += beam.squaredNorm();
      }
    }
    const double factor = total > 0 ? std::sqrt(h.count() / total) * std::sqrt(h.units().power) : 0;
    for (Matrix& precoder : design.precoders) precoder *= factor;
    receivers().score(h, design);
    evaluate(h, last_stage(), &d);
  }

 private:
  double value(const Channels& h) { return evaluate(h, last_stage(), nullptr); }

  /// Turns B_k by the eigenvectors of E_k, after which each stream can be decoded by itself.
  void decouple(Index s, Index k) {
    const Split turn = turn_;
    const UserPrecoders b = precoders();
    finder_.compute(sizes_.streams_of(k, uplink().root(s)), ModeFinder::kResolveAll,
                    {turn, turned_, gains_.data()});
    const Index first = k * turn.rows, last = first + turn.rows - 1;
    for (Index r = 0; r < sizes_.num_rx; ++r) {
      column_.setZero();
      for (Index i = 0; i < turn.rows; ++i)
        for (Index j = 0; j < turn.rows; ++j) column_[i] += turn(i, j) * b(s, first + j, r);
      for (Index i = 0; i < turn.rows; ++i) b.set(s, last - i, r, column_[i]);
    }
  }

  /// A climb only fades out the streams that do not pay. This ends them, unless that loses.
  void drop_idle_streams(const Channels& h) {
    const double before = value(h), idle = 1e-4 / h.count();
    copy(variables(), saved_);
    for (Index s = 0; s < h.count(); ++s)
      for (Index i = 0; i < count_; ++i) {
        const Index k = i / sizes_.num_streams;
        const double share = uplink().shares()(i, s);
        const double whole = mean().fair() ? rates()[k] : before / mean().weight(k);
        if (share < std::min(idle * whole, 0.01)) precoders().scale(s, i, 0);
      }
    if (value(h) >= before * (1 - 1e-12)) return;
    copy(saved_, variables());
    value(h);
  }

  /// Stream i keeps its SINR on the beam sqrt(x_i) t_i, for its filter t_i and L = |E|^2, where
  ///
  ///   |t_i|^2 x_i + sum_j L_ij (x_i - x_j) = |b_i|^2.
  ///
  /// The elimination only adds positive numbers, so no power cancels however they differ.
  void solve_powers(Index s) {
    const Split errors = errors_[0], filters = filters_;
    uplink().filters(s, filters);
    gram(uplink().root(s), errors_[1], errors);
    for (Index i = 0; i < count_; ++i) {
      noises_[i] = squared_norm(filters.middle_rows(i, 1));
      powers_[i] = precoders().power(s, i) * amplitude() * amplitude();
      for (Index j = i + 1; j < count_; ++j) leaks_(j, i) = std::norm(errors(i, j));
    }
    for (Index i = 0; i < count_; ++i) {
      const double pivot = noises_[i] + leaks_.col(i).tail(count_ - i - 1).sum();
      leaks_(i, i) = pivot > 1e-280 ? 1 / pivot : 0;
      for (Index j = i + 1; j < count_; ++j) {
        const double share = leaks_(j, i) * leaks_(i, i);
        noises_[j] += share * noises_[i];
        powers_[j] += share * powers_[i];
        leaks_.col(j).tail(count_ - j - 1) += share * leaks_.col(i).tail(count_ - j - 1);
      }
    }
    for (Index i = count_; i-- > 0;) {
      const Index rest = count_ - i - 1;
      powers_[i] = (powers_[i] + leaks_.col(i).tail(rest).dot(powers_.tail(rest))) * leaks_(i, i);
    }
  }

  CellSizes sizes_;
  Index count_;
  ModeFinder finder_;
  SplitMatrix turn_, turned_, filters_, errors_, saved_;
  RealVector gains_;
  Vector column_;
  Eigen::MatrixXd leaks_;  ///< L below the diagonal, and the pivots' reciprocals on it.
  RealVector noises_, powers_;
};

}  // namespace rispp::detail
