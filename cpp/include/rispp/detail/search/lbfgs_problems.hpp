// A utility as a problem for L-BFGS: over its own variables, or over the surface and those
// together.
#pragma once

#include "rispp/detail/search/evaluator.hpp"
#include "rispp/detail/search/lbfgs.hpp"
#include "rispp/detail/surface/surface_model.hpp"

namespace rispp::detail {

/// The utility's variables at the last theta. They hold each trial, and `accepted` the current
/// point. Where that is empty, they are held.
struct VariableProblem {
  Evaluator& evaluator;
  Stage stage;
  Split accepted;

  Index size() const { return flat_size(accepted); }
  double value() { return evaluator.differentiate(stage, Moving::kVariables); }

  template <class Real>
  void move(const Real* direction, double step) {
    if (accepted.cols == 0) return;
    const Split from = accepted, to = evaluator.utility.variables();
    const Index plane = padded(from.cols);
    for_packs(from, [=](Index i, Index n) {
      const Real* real = direction + 2 * plane * i + n;
      to.store(i, n,
               from.load(i, n) + step * ComplexPack{load_wide(real), load_wide(real + plane)});
    });
  }
  double try_step(const double* direction, double step) {
    move(direction, step);
    return value();
  }
  void accept() {
    if (accepted.cols > 0) copy(evaluator.utility.variables(), accepted);
  }

  template <class Real>
  void gradient(Real* slopes, Real* scaling) {
    if (accepted.cols == 0) return;
    flatten(evaluator.derivatives.by_variables, 2, slopes);
    flatten(evaluator.derivatives.scaling, 1, scaling);
  }

  template <class Real>
  static void flatten(Split from, double factor, Real* to) {
    for_packs(from, [=, plane = padded(from.cols)](Index i, Index n) {
      const ComplexPack z = factor * from.load(i, n);
      store_as(z.re, to + 2 * plane * i + n);
      store_as(z.im, to + 2 * plane * i + n + plane);
    });
  }
};

/// The surface's step, followed by those variables. The cascade works in the precision of `Real`.
template <class Real>
struct JointProblem {
  static constexpr Precision kPrecision =
      std::is_same_v<Real, float> ? Precision::kSingle : Precision::kDouble;
  VariableProblem own;
  SurfaceModel& surface;
  Steps<Real>& steps;
  SplitMatrix &point, &trial;

  Index step_size() const { return padded<Real>(surface.step_size); }
  Index size() const { return step_size() + own.size(); }
  double value() { return value_at(point); }

  double try_step(const Real* direction, double step) {
    steps.take_step(point, direction, step, trial);
    own.move(direction + step_size(), step);
    return value_at(trial);
  }
  void accept() {
    point.swap(trial);
    own.accept();
  }

  FlatDirection gradient(Real* slopes, Real* scaling) {
    Evaluator& evaluator = own.evaluator;
    const Complex by_direct = evaluator.cascade.is_linear() ? evaluator.by_direct() : HUGE_VAL;
    const ThetaDerivative derivative{evaluator.gradient(), evaluator.derivatives.curvature,
                                     by_direct};
    own.gradient(slopes + step_size(), scaling + step_size());
    return steps.pull_back(point, derivative, slopes, scaling);
  }

  double value_at(Split at) {
    own.evaluator.set_theta(surface.coefficients(at), kPrecision);
    return own.evaluator.differentiate(own.stage,
                                       own.size() > 0 ? Moving::kBoth : Moving::kSurface);
  }
};

}  // namespace rispp::detail
