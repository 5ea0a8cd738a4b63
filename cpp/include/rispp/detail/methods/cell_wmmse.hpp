// The baseline for several users: the weighted-MSE alternation, with the paper's phase step.
//
// With all users' antennas and streams stacked, each step is that of one link whose combiner and
// weight are block diagonal.
#pragma once

#include "rispp/detail/methods/random_phases.hpp"
#include "rispp/detail/utility/cell.hpp"
#include "rispp/scf.hpp"
#include "rispp/wmmse.hpp"

namespace rispp::detail {

/// For the weighted sum on one subcarrier. Its value is that sum in bit/s/Hz, with the weights
/// relative to the largest, and its tolerance is absolute. It allocates.
class CellWmmse : public RandomPhases {
 public:
  CellWmmse(Run& run, SurfaceModel& surface, Cell& cell)
      : RandomPhases(run, surface),
        cell_(cell),
        sizes_(cell_.sizes()),
        receivers_(cell.receivers()),
        now_(receivers_.sized_design()) {}

  void start(Index index, Split best) override {
    RandomPhases::start(index, best);
    given_ = nullptr;
  }
  void start_at(const VectorView& initial, const Precoders* precoders) override {
    RandomPhases::start_at(initial, nullptr);
    given_ = precoders;
  }

  Outcome climb() override {
    const Cascade& link = run_.cascade;
    const auto [tx_to_ris, ris_to_rx, direct] = plain_hops();
    ScfOptions inner;
    inner.damping = Damping::kPaper;
    inner.poll = run_.rules.poll;

    begin(run_.cascade.set_theta(run_.theta).as_given(0));
    Outcome outcome{receive(), 0, Status::kMaxIterations};
    while (outcome.iterations < run_.rules.stop.max_iterations) {
      const Matrix effective = link.channels().as_given(0);
      const auto [combiner, weight] = stacked_filters(effective);
      const Matrix precoder = wmmse_precoder(effective, combiner, weight, link.power());
      const PhaseProblem problem(tx_to_ris, ris_to_rx, direct, precoder, combiner, weight);
      set_phasors(solve_scf(problem, phasors(), inner));
      for (Index k = 0; k < sizes_.num_users; ++k)
        now_.precoders[k] = precoder.middleCols(k * sizes_.num_streams, sizes_.num_streams);

      const double before = std::exchange(outcome.value, receive());
      ++outcome.iterations;
      if (outcome.value - before >= run_.rules.stop.tolerance) continue;
      outcome.status = Status::kConverged;
      break;
    }
    rescore();
    return noting_stall(outcome);
  }

  void keep() override { kept_ = now_.precoders; }
  const Precoders* own_precoders() const override { return &kept_; }
  bool iterates() const override { return true; }

 private:
  /// The caller's precoders, or else equal power on each user's leading modes.
  void begin(const Matrix& effective) {
    if (const double power = given_ ? receivers_.power_of(*given_) : 0; power > 0) {
      for (Index k = 0; k < sizes_.num_users; ++k)
        now_.precoders[k] = std::sqrt(run_.cascade.power()) / std::sqrt(power) * (*given_)[k];
      return;
    }
    Index served = 0;
    for (Index k = 0; k < sizes_.num_users; ++k) served += cell_.mean().served(k);
    for (Index k = 0; k < sizes_.num_users; ++k) {
      const Decomposition modes(effective.middleRows(k * sizes_.num_rx, sizes_.num_rx));
      const double each = cell_.mean().served(k) ? run_.cascade.power() / served : 0;
      now_.precoders[k] =
          modes.right.leftCols(sizes_.num_streams) * std::sqrt(each / sizes_.num_streams);
    }
  }

  double receive() {
    receivers_.score(run_.cascade.set_theta(run_.theta), now_);
    run_.trace.record(now_.utility);
    return cell_.mean().exact(now_.rates);
  }

  /// The MMSE combiners, and the weights w_k E_k^-1.
  std::pair<Matrix, Matrix> stacked_filters(const Matrix& effective) {
    const Index rows = sizes_.num_rx, cols = sizes_.num_streams, count = sizes_.all_streams();
    Matrix combiner = Matrix::Zero(effective.rows(), count), weight = Matrix::Zero(count, count);
    for (Index k = 0; k < sizes_.num_users; ++k) {
      combiner.block(k * rows, k * cols, rows, cols) = now_.combiners[k];
      const Matrix own = to_matrix(receivers_.filters.whitened_streams(k, run_.theta));
      weight.block(k * cols, k * cols, cols, cols) =
          cell_.mean().weight(k) * (own * Matrix(own.adjoint()) + Matrix::Identity(cols, cols));
    }
    return {combiner, weight};
  }

  Cell& cell_;
  CellSizes sizes_;
  Receivers& receivers_;
  MultiUserDesign now_;
  Precoders kept_;
  const Precoders* given_ = nullptr;
};

}  // namespace rispp::detail
