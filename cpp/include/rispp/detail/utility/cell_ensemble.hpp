// The utility of cells that share one setting: the mean of their own utilities.
//
// Each has the full power and its own precoders. One `Cell` is the workspace for all in turn.
#pragma once

#include "rispp/detail/utility/cell.hpp"

namespace rispp::detail {

/// The channels are those of each cell's subcarriers, cell after cell, and so are a design's rates
/// and matrices. The variables have a row for each cell.
class CellEnsemble final : public Utility, public Scorer {
 public:
  /// `receivers` are the users of one cell, whose weights and noises hold for all.
  CellEnsemble(Receivers& receivers, Index num_cells)
      : receivers_(receivers),
        sizes_(receivers.sizes),
        count_(num_cells),
        cell_(receivers),
        channels_(sizes_.stacked().num_rx, sizes_.num_tx, sizes_.num_subcarriers, receivers.units),
        derivatives_(channels_, cell_.variables(), false),
        design_(receivers.sized_design()),
        variables_(count_, cell_.variables().cols),
        moved_(count_, cell_.variables().cols, kMostMoves),
        reached_(count_ * sizes_.num_users, true),
        weights_(RealVector::Ones(count_)),
        warm_up_snrs_(RealVector::Zero(count_)) {}

  Cell& cell() { return cell_; }
  /// Of cell m's value in the ensemble's. The largest is 1.
  double weight(Index m) const { return weights_[m]; }

  /// Calls visit(m, channels) for each cell, while `cell()` is that one and may be changed.
  template <class Visit>
  void for_cells(const Channels& h, Visit&& visit) {
    for (Index m = 0; m < count_; ++m) {
      const Channels& own = select(h, m);
      copy(row(variables_, m), cell_.variables());
      cell_.warm_up_snr = warm_up_snrs_[m];
      visit(m, own);
      copy(cell_.variables(), row(variables_, m));
      warm_up_snrs_[m] = cell_.warm_up_snr;
    }
  }

  Split variables() const override { return variables_; }
  bool warms_up() const override { return warm_up_snrs_.maxCoeff() > 0; }
  Stage last_stage() const override { return cell_.last_stage(); }

  double evaluate(const Channels& h, Stage stage, Derivatives* d) override {
    if (d) derivatives_.moving = d->moving;
    exact_ = 0;
    return add_up(h, [&](Index m, const Channels& own) {
      const double value = cell_.evaluate(own, stage, d ? &derivatives_ : nullptr);
      exact_ += weights_[m] * (last_stage() > 0 ? receivers_.mean.exact(cell_.rates()) : value);
      if (d && d->moving != Moving::kVariables) write_by_channels(m, *d);
      if (d && d->moving != Moving::kSurface) write_by_variables(m, *d);
      return value;
    });
  }
  double conclude(const Channels& h) override {
    return exact_ = add_up(h, [&](Index, const Channels& own) { return cell_.conclude(own); });
  }
  double figure(const Channels& h, double) const override {
    return exact_ * unit_ / (std::log(2.0) * h.count());
  }

  void begin(const Channels& h) override {
    for_cells(h, [&](Index, const Channels& own) { cell_.begin(own); });
  }
  double begin_from(const Channels& h, const Precoders& given) override {
    return add_up(h, [&](Index m, const Channels& own) {
      return cell_.begin_from(own, precoders_of(m, given));
    });
  }

  /// Every cell makes its move of that rank at once. That pays where the cells are alike, so that
  /// the surface can follow.
  Index find_moves(const Channels& h) override {
    Index most = 0;
    for_cells(h, [&](Index m, const Channels& own) {
      const Index count = std::min(cell_.find_moves(own), kMostMoves);
      for (Index rank = kMostMoves; rank-- > 0;) {
        if (rank < count) cell_.make_move(own, rank);
        copy(cell_.variables(), row(moved_[rank], m));
      }
      most = std::max(most, count);
    });
    return most;
  }
  void make_move(const Channels&, Index rank) override { copy(moved_[rank], variables_); }

  void write(const Channels& h, MultiUserDesign& design, Derivatives& d) override {
    derivatives_.moving = Moving::kSurface;
    for_cells(h, [&](Index m, const Channels& own) {
      cell_.write(own, design_, derivatives_);
      write_by_channels(m, d);
      put(design_.precoders, m, design.precoders);
      add_score(m, design);
    });
  }

  ActiveDesign sized_design() const override { return receivers_.design_for(count_); }

  void serve(const Channels& h, std::vector<bool>& reached) override {
    for (Index m = 0; m < count_; ++m) {
      receivers_.serve(select(h, m), design_.reached);
      put(design_.reached, m, reached_);
      weights_[m] = receivers_.mean.factor_as_given();
    }
    reached = reached_;
    unit_ = weights_.maxCoeff();
    if (unit_ > 0) weights_ /= unit_;
  }

  void score(const Channels& h, MultiUserDesign& design) override {
    for (Index m = 0; m < count_; ++m) {
      precoders_of(m, design.precoders);
      receivers_.score(select(h, m), design_);
      add_score(m, design);
    }
  }

  void differentiate(const Channels& h, const MultiUserDesign& design, Derivatives& d) override {
    for (Index m = 0; m < count_; ++m) {
      precoders_of(m, design.precoders);
      design_.rates = design.rates.segment(m * sizes_.num_users, sizes_.num_users);
      receivers_.differentiate(select(h, m), design_, derivatives_);
      write_by_channels(m, d);
    }
  }

  void scale_to_full_power(Precoders& precoders) override {
    for (Index m = 0; m < count_; ++m) {
      receivers_.scale_to_full_power(precoders_of(m, precoders));
      put(design_.precoders, m, precoders);
    }
  }

 private:
  static constexpr Index kMostMoves = 2;

  static Split row(Split all, Index m) { return all.middle_rows(m, 1); }
  template <class Items>
  static void put(const Items& own, Index m, Items& all) {
    std::copy(own.begin(), own.end(), all.begin() + m * own.size());
  }

  /// Serves the users whom cell m reaches, and returns its channels.
  const Channels& select(const Channels& h, Index m) {
    receivers_.mean.serve([&](Index k) -> bool { return reached_[m * sizes_.num_users + k]; });
    for (Index s = 0; s < channels_.count(); ++s) copy(h[m * channels_.count() + s], channels_[s]);
    return channels_;
  }

  /// Copies cell m's into the design for one cell.
  Precoders& precoders_of(Index m, const Precoders& all) {
    Precoders& own = design_.precoders;
    std::copy_n(all.begin() + m * own.size(), own.size(), own.begin());
    return own;
  }

  template <class Value>
  double add_up(const Channels& h, Value&& value_of) {
    double sum = 0;
    for_cells(h, [&](Index m, const Channels& own) { sum += weights_[m] * value_of(m, own); });
    return sum;
  }

  void write_by_channels(Index m, Derivatives& d) const {
    for (Index s = 0; s < channels_.count(); ++s)
      copy(derivatives_.by_channels[s], d.by_channels[m * channels_.count() + s], weights_[m]);
  }
  void write_by_variables(Index m, Derivatives& d) const {
    copy(derivatives_.by_variables, row(d.by_variables, m), weights_[m]);
    copy(derivatives_.scaling, row(d.scaling, m), weights_[m] > 0 ? 1 / weights_[m] : 0);
  }

  /// Of the design for one cell, which are to come in turn.
  void add_score(Index m, MultiUserDesign& design) const {
    if (m == 0) design.rate = design.utility = design.nmse = 0;
    put(design_.combiners, m, design.combiners);
    design.rates.segment(m * sizes_.num_users, sizes_.num_users) = design_.rates;
    design.rate += design_.rate / count_;
    design.utility += design_.utility / count_;
    design.nmse += design_.nmse / count_;
  }

  Receivers& receivers_;
  const CellSizes& sizes_;
  Index count_;
  /// The workspace for one cell.
  Cell cell_;
  Channels channels_;
  Derivatives derivatives_;
  ActiveDesign design_;

  SplitMatrix variables_, moved_;
  std::vector<bool> reached_;
  /// A cell's value has weights relative to the largest among the users whom it reaches. Times its
  /// entry of `weights_` and `unit_`, it has the caller's.
  RealVector weights_, warm_up_snrs_;
  double unit_ = 1;
  double exact_ = 0;  ///< The last value, without a surrogate.
};

}  // namespace rispp::detail
