// How a solver behaves from slot to slot, with other kinds of matrix, and on bad input.
#include <functional>
#include <limits>

#include "problem.hpp"

using rispp::Matrix;
using rispp::Solver;
using rispp::Vector;

namespace {

void print_refusal(const std::string& name, const std::function<void()>& call) {
  try {
    call();
    print(name, "accepted");
  } catch (const std::invalid_argument& error) {
    print(name, error.what());
  }
}

void print_slots(Solver& solver, const Problem& problem) {
  using Single =
      Eigen::Matrix<std::complex<float>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const auto& [tx_to_ris, ris_to_rx, direct] = problem.band[0];
  const double power = problem.power, noise = problem.noise;
  const Single single = tx_to_ris.cast<std::complex<float>>();
  const Matrix paper_g = ris_to_rx.adjoint();
  const Vector theta = solver.design().theta, zeros = Vector::Zero(theta.size());

  Eigen::internal::set_is_malloc_allowed(false);
  solver.set_channel(tx_to_ris, ris_to_rx, direct.real());
  const double warm = solver.solve(power, noise, solver.design().theta).rate;
  solver.set_channel(tx_to_ris, ris_to_rx);
  const double blocked = solver.evaluate(power, noise, theta).rate;
  solver.set_channel(single, paper_g.adjoint(), direct);
  const double converted = solver.evaluate(power, noise, theta).rate;
  const double without = solver.evaluate(power, noise, zeros).rate;
  Eigen::internal::set_is_malloc_allowed(true);

  print("warm rate", warm);
  print("blocked rate", blocked);
  print("converted rate", converted);
  print("no-ris rate", without);
}

void print_refusals(Solver& solver, const Problem& problem) {
  const Matrix &in = problem.band[0].tx_to_ris, &out = problem.band[0].ris_to_rx;
  const Matrix& direct = problem.band[0].direct;
  const rispp::Index size = in.rows();
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const auto with = [&](auto field, auto value) {
    rispp::Options options;
    options.*field = value;
    Solver{problem.sizes, options};
  };

  print_refusal("no elements", [] { Solver({2, 2, 0}); });
  print_refusal("negative size", [] { Solver({-1, 2, 4}); });
  print_refusal("too many streams", [&] { with(&rispp::Options::num_streams, 9); });
  print_refusal("no starts", [&] { with(&rispp::Options::num_starts, 0); });
  print_refusal("bad tolerance", [&] { with(&rispp::Options::tolerance, nan); });
  print_refusal("no channel", [&] { Solver(problem.sizes).solve(1, 1); });
  print_refusal("negative power", [&] { solver.solve(-10, 1); });
  print_refusal("zero noise", [&] { solver.solve(1, 0); });
  print_refusal("short initial", [&] { solver.solve(1, 1, Vector::Ones(size - 1)); });
  print_refusal("bad initial", [&] { solver.solve(1, 1, Vector::Constant(size, nan)); });
  print_refusal("active theta", [&] { solver.evaluate(1, 1, Vector::Constant(size, 2)); });
  print_refusal("transposed", [&] { solver.set_channel(in, out.transpose(), direct); });
  print_refusal("bad direct", [&] { solver.set_channel(in, out, in); });
  print_refusal("bad subcarrier", [&] { solver.set_channel(in, out, 99); });
  print_refusal("bad hop", [&] { solver.set_channel(nan * in, out, direct); });
  print_refusal("solve after a bad hop", [&] { solver.solve(1, 1); });

  solver.set_channel(in, out, direct);
  print("rate after refusals", solver.solve(problem.power, problem.noise).rate);
}

}  // namespace

void print_behaviour(Solver& solver, const Problem& problem) {
  print_slots(solver, problem);
  print_refusals(solver, problem);
}
