// Reads a link from stdin, and prints what the public interface makes of it as "name: value".
#include "problem.hpp"

namespace {

rispp::Matrix read_matrix(rispp::Index rows, rispp::Index cols) {
  rispp::Matrix matrix(rows, cols);
  for (rispp::Complex& entry : matrix.reshaped<Eigen::RowMajor>()) std::cin >> entry;
  return matrix;
}

Problem read_problem() {
  Problem problem;
  auto& [num_rx, num_tx, num_elements, num_subcarriers] = problem.sizes;
  std::cin >> num_rx >> num_tx >> num_elements >> num_subcarriers >> problem.power >> problem.noise;
  for (rispp::Index k = 0; k < num_subcarriers; ++k)
    problem.band.push_back({read_matrix(num_elements, num_tx), read_matrix(num_rx, num_elements),
                            read_matrix(num_rx, num_tx)});
  return problem;
}

rispp::Solver make_solver(const Problem& problem, const rispp::Options& options = {}) {
  rispp::Solver solver(problem.sizes, options);
  rispp::Index k = 0;
  for (const Hops& hops : problem.band)
    solver.set_channel(hops.tx_to_ris, hops.ris_to_rx, hops.direct, k++);
  return solver;
}

/// The rate on the first subcarrier after a few iterations of the paper's Algorithm 2.
double scf_rate(const Problem& problem) {
  const auto& [tx_to_ris, ris_to_rx, direct] = problem.band[0];
  const double power = problem.power, noise = problem.noise;
  rispp::Vector theta = rispp::Vector::Ones(tx_to_ris.rows());
  rispp::Matrix precoder = rispp::Matrix::Identity(direct.cols(), 2) * std::sqrt(power / 2);
  rispp::Matrix effective = direct + ris_to_rx * tx_to_ris;
  for (int iteration = 0; iteration < 3; ++iteration) {
    const rispp::Matrix combiner = rispp::mmse_combiner(effective, precoder, noise);
    const rispp::Matrix weight = rispp::mse_weight(effective, precoder, noise);
    precoder = rispp::wmmse_precoder(effective, combiner, weight, power);
    theta = rispp::solve_scf({tx_to_ris, ris_to_rx, direct, precoder, combiner, weight}, theta);
    effective = direct + ris_to_rx * theta.asDiagonal() * tx_to_ris;
  }
  return rispp::receive(effective, precoder, noise).rate;
}

}  // namespace

int main() {
  const Problem problem = read_problem();
  if (!std::cin) return 1;
  const double power = problem.power, noise = problem.noise;
  std::cout.precision(17);

  rispp::Solver solver = make_solver(problem);
  const rispp::Design& design = solver.solve(power, noise);
  print("rate", design.rate);
  print("status", static_cast<int>(design.status));

  rispp::Options options;
  options.objective = rispp::Objective::kMse;
  options.num_streams = 2;
  print("nmse", make_solver(problem, options).solve(power, noise).nmse);

  options = {};
  options.num_starts = 3;
  options.seed = 5;
  options.max_iterations = 1;
  rispp::Solver hasty = make_solver(problem, options);
  const rispp::Vector poor_start = rispp::Vector::Ones(problem.sizes.num_elements);
  // At this SNR every climb is in double precision, so that all builds take the same steps.
  print("hasty rate", hasty.solve(1e7 * power, noise, poor_start).rate);
  print("hasty status", static_cast<int>(hasty.design().status));

  print("scf rate", scf_rate(problem));
  print_behaviour(solver, problem);
}
