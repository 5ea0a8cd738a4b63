// A utility as a problem for L-BFGS: over its own variables, or over the surface and those
// together.
#pragma once

#include "rispp/detail/search/evaluator.hpp"
#include "rispp/detail/search/lbfgs.hpp"
#include "rispp/detail/surface/single_phases.hpp"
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
  /// The same where the surface moves too.
  double joint_value() {
    return evaluator.differentiate(stage, size() > 0 ? Moving::kBoth : Moving::kSurface);
  }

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

/// The surface's step, followed by those variables. Only the cascade has this `precision`.
struct JointProblem {
  VariableProblem own;
  SurfaceModel& surface;
  Precision precision;
  SplitMatrix &point, &trial;

  Index step_size() const { return padded(surface.step_size); }
  Index size() const { return step_size() + own.size(); }
  double value() { return value_at(point); }

  double try_step(const double* direction, double step) {
    surface.take_step(point, direction, step, trial);
    own.move(direction + step_size(), step);
    return value_at(trial);
  }
  void accept() {
    point.swap(trial);
    own.accept();
  }

  FlatDirection gradient(double* slopes, double* scaling, bool near_top = false) {
    Evaluator& evaluator = own.evaluator;
    const ThetaDerivative derivative{evaluator.gradient(), evaluator.derivatives.curvature,
                                     near_top ? evaluator.by_direct() : HUGE_VAL};
    own.gradient(slopes + step_size(), scaling + step_size());
    return surface.pull_back(point, derivative, slopes, scaling);
  }

  double value_at(Split at) {
    own.evaluator.set_theta(surface.coefficients(at), precision);
    return own.joint_value();
  }
};

/// The same for a surface that turns freely, with all that is as long as theta in single precision.
struct SingleProblem {
  VariableProblem own;
  SinglePhases& phases;
  SingleCascade& cascade;
  Index step_size;
  /// Whether steps along the flat direction are longer from the start.
  bool eager;
  Complex by_direct = HUGE_VAL;
  int age = 0;

  Index size() const { return step_size + own.size(); }
  double value() { return own.joint_value(); }

  double try_step(const float* direction, double step) {
    cascade.add_step(phases.try_turn(direction, step));
    own.move(direction + step_size, step);
    return value();
  }
  void accept() {
    phases.accept();
    own.accept();
  }

  FlatDirection gradient(float* slopes, float* scaling, bool near_top = false) {
    Evaluator& evaluator = own.evaluator;
    const float* c = cascade.pull_back(evaluator.derivatives.by_channels);
    own.gradient(slopes + step_size, scaling + step_size);
    // It only guides the length of a step, and changes slowly.
    if ((eager || near_top) && age++ % 4 == 0) by_direct = evaluator.by_direct();
    return common_turn(phases.pull_back(c, slopes, scaling), by_direct);
  }
};

}  // namespace rispp::detail
