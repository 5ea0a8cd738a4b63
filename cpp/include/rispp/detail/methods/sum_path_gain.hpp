// The paper's Benchmark 2 (Ning et al.): |H_eq|^2 = x^H T x + a constant for x = [theta; 1],
// maximised by ADMM.
#pragma once

#include "rispp/detail/methods/power_method.hpp"
#include "rispp/detail/paper/lanczos.hpp"
#include "rispp/phase_problem.hpp"

namespace rispp::detail {

class SumPathGain : public PowerClimb {
 public:
  using PowerClimb::PowerClimb;

  /// With S = lambda_max(T) I - T and rho = 2 lambda_max(S), repeat
  ///   u = exp(j arg(x - nu / rho)),   x = (S + rho I)^-1 (rho u + nu),   nu = S x.
  /// ADMM may step back, so the best u is kept, and the run ends when u's own power settles.
  Outcome climb() override {
    const Split theta = run_.theta, trial = run_.c;
    const Index size = theta.cols;
    Outcome outcome{power_at(theta)};
    run_.trace.record(figure(outcome.value));

    Matrix system = -path_gains();
    system.diagonal().array() += largest_eigenvalue_of(-system);
    const double rho = 2 * largest_eigenvalue_of(system);
    if (!(rho > 0)) return outcome;
    Vector x(size + 1);
    x << phasors(), 1;
    Vector nu = system * x, u = x;
    system.diagonal().array() += rho;
    const Eigen::LLT<Eigen::Ref<Matrix>> factor(system);

    for (double last = -HUGE_VAL; outcome.iterations < run_.rules.stop.max_iterations;) {
      for (Index n = 0; n <= size; ++n) u[n] = unit(x[n] - nu[n] / rho);
      x = nu = rho * u + nu;
      factor.solveInPlace(x);
      nu -= rho * x;

      assign(trial, u.head(size).transpose() * std::conj(u[size]));
      surface_.attenuate(trial);
      const double power = power_at(trial);
      if (power > outcome.value) copy(trial, theta);
      outcome.value = std::max(outcome.value, power);
      ++outcome.iterations;
      run_.trace.record(figure(outcome.value));
      if (std::abs(power - last) <= run_.rules.stop.tolerance * power) return outcome;
      last = power;
    }
    outcome.status = Status::kMaxIterations;
    return outcome;
  }

 private:
  /// T = [Q, b; b^H, 0], with Q the cascade's Gram matrix and b its adjoint of the direct link.
  Matrix path_gains() {
    const Index size = link().num_elements();
    SplitMatrix left(link().rows(), size), direct(link().rows(), link().cols()), b(1, size);
    copy(link().outgoing(0), left, link().scale());
    surface_.attenuate(left);
    copy(link().direct(0), direct, link().scale());
    add_cascade_adjoint(left, direct, link().incoming(0), b);
    Matrix gains(size + 1, size + 1);
    gains << to_matrix(cascade_gram(left, link().incoming(0))), to_vector(b),
        to_vector(b).adjoint(), 0;
    return gains;
  }

  double largest_eigenvalue_of(const Matrix& matrix) const {
    return largest_eigenvalue(matrix.rows(), [&](Split x, Split y) {
      run_.trace.poll();
      const Vector image = matrix * to_vector(x);
      assign(y, image.transpose());
    });
  }
};

}  // namespace rispp::detail
