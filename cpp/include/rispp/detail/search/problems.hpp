// A utility as a problem for L-BFGS: over its own variables, or over the phases and those together.
#pragma once

#include "rispp/detail/search/lbfgs.hpp"
#include "rispp/detail/search/run.hpp"
#include "rispp/detail/surface/phase_maps.hpp"

namespace rispp::detail {

/// The utility's variables at the last theta. They hold each trial, and `accepted` the current
/// point. Where that is empty, they are held. `scratch` has two rows of their length.
template <class Utility>
struct VariableProblem {
  Run<Utility>& run;
  Split accepted, scratch;

  Index size() const { return flat_size(accepted); }
  double value() { return run.value(); }

  template <class Real>
  void move(const Real* direction, double step) {
    const Split from = accepted, to = run.utility.variables();
    const Real* imaginary = direction + padded(from.cols);
    for_packs(from, [=](Index, Index n) {
      const ComplexPack along{load_wide(direction + n), load_wide(imaginary + n)};
      to.store(0, n, from.load(0, n) + step * along);
    });
  }
  double try_step(const double* direction, double step) {
    move(direction, step);
    return value();
  }
  void accept() {
    if (accepted.cols > 0) copy(run.utility.variables(), accepted);
  }

  template <class Real>
  void gradient(Real* slopes, Real* scaling) {
    if (accepted.cols == 0) return;
    run.utility.variable_gradient(run.cascade.channels(), scratch.middle_rows(0, 1),
                                  scratch.middle_rows(1, 1));
    for_packs(scratch, [=, from = scratch](Index i, Index n) {
      Real* to = (i == 0 ? slopes : scaling) + n;
      store_as(from.load(i, n).re, to);
      store_as(from.load(i, n).im, to + padded(from.cols));
    });
  }
};

/// The phases, followed by those variables. The cascade works in the precision of `Real`.
template <class Real, class Utility, class Map>
struct JointProblem {
  static constexpr Precision kPrecision =
      std::is_same_v<Real, float> ? Precision::kSingle : Precision::kDouble;
  VariableProblem<Utility> own;
  Map map;
  SplitMatrix &phasors, &trial;

  Index num_phases() const { return padded<Real>(Split(phasors).cols); }
  Index size() const { return num_phases() + own.size(); }
  double value() { return own.run.value(map.spread(phasors), kPrecision); }

  double try_step(const Real* direction, double step) {
    turn(phasors, direction, step, trial);
    own.move(direction + num_phases(), step);
    return own.run.value(map.spread(trial), kPrecision);
  }
  void accept() {
    phasors.swap(trial);
    own.accept();
  }

  /// A rate ignores the phase of a whole channel, so turning all elements together only turns the
  /// direct link the other way. Where that is weak, the value is nearly flat along this turn.
  FlatDirection gradient(Real* slopes, Real* scaling) {
    const PhaseSums sums =
        phase_gradient(phasors, map.gather(phasors, own.run.gradient()), slopes, scaling);
    own.gradient(slopes + num_phases(), scaling + num_phases());
    if (!std::is_same_v<Map, FreePhases>) return {};
    const Complex pull = 2.0 * own.run.direct_pull();
    const double curvature = std::abs(pull.real()) + std::abs(pull.imag()) + 0.02 * sums.curvature;
    if (!(curvature < sums.curvature && curvature > 1e-280)) return {};
    return {num_phases(), sums.slope, 1 / curvature - 1 / sums.curvature};
  }
};

}  // namespace rispp::detail
