// A program written against rispp 0.1.0, which uses each public name of its headers.
// It must keep compiling and running as it is.
#include <iostream>
#include <rispp/design.hpp>
#include <rispp/options.hpp>
#include <rispp/phase_problem.hpp>
#include <rispp/rispp.hpp>
#include <rispp/scf.hpp>
#include <rispp/solver.hpp>
#include <rispp/surface.hpp>
#include <rispp/types.hpp>
#include <rispp/water_filling.hpp>
#include <rispp/wmmse.hpp>

#define EXPECT(condition) ((condition) ? void() : throw std::logic_error(#condition))

namespace {

using namespace rispp;

const Index kSize = 8;
const double kPower = 2, kNoise = 0.5;
const Matrix tx_to_ris = Matrix::Random(kSize, 3), ris_to_rx = Matrix::Random(2, kSize);
const Matrix direct = Matrix::Random(2, 3);

bool near(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

Matrix effective(const VectorView& theta) {
  return direct + Matrix(ris_to_rx * theta.asDiagonal()) * tx_to_ris;
}

void solver() {
  const Dimensions sizes{2, 3, kSize, 2};
  EXPECT(sizes.num_rx + sizes.num_tx + sizes.num_elements + sizes.num_subcarriers == 15);
  Index polls = 0;
  Options options{Objective::kRate, 2, Surface{}, 2, 7, 1e-8, 500, true, [&] { ++polls; }};
  EXPECT(options.objective == Objective::kRate && options.num_streams == 2);
  EXPECT(options.num_starts == 2 && options.seed == 7 && options.tolerance == 1e-8);
  EXPECT(options.max_iterations == 500 && options.record_history && options.poll);
  options.validate(sizes);

  Solver solver(sizes, options);
  solver.set_channel(tx_to_ris, ris_to_rx, MatrixView(direct));
  solver.set_channel(tx_to_ris, ris_to_rx, 1);
  const double blocked = solver.solve(kPower, kNoise).rate;
  solver.set_channel(tx_to_ris, ris_to_rx, direct, 1);
  const Design design = solver.solve(kPower, kNoise, solver.design().theta);
  const Reception reception = receive(effective(design.theta), design.precoders[1], kNoise);
  EXPECT(design.rate != blocked && near(design.rate, reception.rate));
  EXPECT(near(design.nmse, reception.nmse) && design.combiners[1].isApprox(reception.combiner));
  EXPECT(near(design.channel_power, effective(design.theta).squaredNorm()));
  EXPECT(design.status == Status::kConverged && design.stationarity < 1e-2 && polls > 0);
  EXPECT(Index(design.history.size()) == design.iterations + 1);
  EXPECT(near(solver.evaluate(kPower, kNoise, design.theta).rate, design.rate));
  EXPECT(int(Status::kMaxIterations) == 1 && int(Status::kStalled) == 2);
  EXPECT(int(Status::kSolverFailed) == 3);
}

void hardware() {
  Options options;
  options.objective = Objective::kMse;
  options.surface = {RealVector::Constant(kSize, 0.5),
                     Surface::uniform_states(2),
                     {0, 0, 1, 1, 2, 2, 3, 3},
                     1,
                     1.5,
                     1.0,
                     true};
  const Surface& surface = options.surface;
  EXPECT(surface.restricted() && surface.refine && surface.groups[2] == 1);
  EXPECT(surface.min_amplitude == 1 && surface.steepness == 1.5 && surface.phase_offset == 1);
  surface.validate(kSize);
  Solver made({2, 3, kSize}, options);
  Solver solver = std::move(made);
  solver.set_channel(tx_to_ris, ris_to_rx, direct);
  const Design& design = solver.solve(kPower, kNoise);
  const Complex expected = surface.amplitude[1] * surface.states(design.state_indices[0]);
  EXPECT(std::abs(design.theta[1] - expected) < 1e-15);
}

void building_blocks() {
  const Vector theta = Vector::Ones(kSize);
  const Matrix h = effective(theta), start = Matrix::Identity(3, 2);
  const Matrix combiner = mmse_combiner(h, start, kNoise), weight = mse_weight(h, start, kNoise);
  EXPECT(near(wmmse_precoder(h, combiner, weight, 0.01).squaredNorm(), 0.01));
  const PhaseProblem problem(tx_to_ris, ris_to_rx, direct, start, combiner, weight);
  EXPECT(problem.num_elements() == kSize && problem.num_streams() == 2);
  const Matrix adjoint = problem.matrix().adjoint();
  EXPECT(problem.gram().isApprox(adjoint * problem.matrix()));
  EXPECT(problem.correlation().isApprox(adjoint * Matrix(problem.target())));
  EXPECT(near(problem.mean_curvature(), problem.gram().trace().real() / kSize));
  for (const Damping damping : {Damping::kAdaptive, Damping::kPaper, Damping::kFixed}) {
    const ScfOptions options{damping, 10, 1e-6, 50, [] {}};
    EXPECT(options.damping == damping && options.fixed_damping == 10 && options.poll);
    EXPECT(options.tolerance == 1e-6 && options.max_iterations == 50);
    options.validate();
    EXPECT(problem.residual(solve_scf(problem, theta, options)) < problem.residual(theta));
  }
  RealVector powers(3);
  EXPECT(water_fill(Eigen::Vector3d(1, 0.5, 0.01), 3, Objective::kRate, powers) == 2);
  EXPECT(near(powers[0], 2));
}

}  // namespace

int main() {
  solver();
  hardware();
  building_blocks();
  std::cout << "done\n";
}
