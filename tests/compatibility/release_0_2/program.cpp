// A program written against rispp 0.2.0, which uses each public name, member and overload that its
// headers added. It must keep compiling and running as it is.
#include <Eigen/LU>
#include <iostream>
#include <rispp/active_solver.hpp>
#include <rispp/active_surface.hpp>
#include <rispp/multi_user_solver.hpp>
#include <rispp/rispp.hpp>
#include <stdexcept>
#include <vector>

#define EXPECT(condition) ((condition) ? void() : throw std::logic_error(#condition))

namespace {

using namespace rispp;

const Index kUsers = 2, kRx = 2, kTx = 3, kSize = 8;
const double kPower = 2, kNoise = 0.5;
const Matrix tx_to_ris = Matrix::Random(kSize, kTx);
const Matrix ris_to_rx = Matrix::Random(kUsers * kRx, kSize);
const Matrix direct = Matrix::Random(kUsers * kRx, kTx), blocked = Matrix::Zero(kUsers * kRx, kTx);
const RealVector equal = RealVector::Constant(kUsers, kNoise), unequal = Eigen::Vector2d(0.3, 0.9);
const RealVector weights = Eigen::Vector2d(1, 1.5);

bool near(double a, double b) { return std::abs(a - b) <= 1e-7 * (1 + std::abs(b)); }
bool at_most(double a, double b) { return a <= b * (1 + 1e-6); }

template <class Call>
bool refuses(const Call& call) {
  try {
    call();
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

Matrix gram(const Matrix& a) { return a * Matrix(a.adjoint()); }

/// Checks the power and each user's rate, given the direct links of each subcarrier.
void check(const MultiUserDesign& design, const std::vector<Matrix>& directs,
           const RealVector& noises, double amplifier_noise = 0) {
  const Index band = Index(directs.size());
  EXPECT(Index(design.precoders.size()) == kUsers * band);
  EXPECT(Index(design.combiners.size()) == kUsers * band && design.combiners[0].rows() == kRx);
  double power = 0;
  for (const Matrix& precoder : design.precoders) power += precoder.squaredNorm() / band;
  EXPECT(at_most(power, kPower));
  for (Index k = 0; k < kUsers; ++k) {
    const Matrix reflected = ris_to_rx.middleRows(k * kRx, kRx) * design.theta.asDiagonal();
    double rate = 0;
    for (Index s = 0; s < band; ++s) {
      const Matrix h = directs[s].middleRows(k * kRx, kRx) + Matrix(reflected * tx_to_ris);
      const Matrix rest = noises[k] * Matrix::Identity(kRx, kRx) +
                          amplifier_noise * gram(reflected) +
                          gram(h * design.precoders[(1 - k) * band + s]);
      const Matrix all = rest + gram(h * design.precoders[k * band + s]);
      rate += std::log2(std::abs(all.determinant() / rest.determinant())) / band;
    }
    EXPECT(near(design.rates[k], rate));
  }
  EXPECT(design.rate > 0 && near(design.rate, design.rates.sum()));
}

void one_user() {
  const Dimensions sizes{kRx, kTx, kSize};
  EXPECT(sizes.num_subcarriers == 1 && Options{}.fairness == Fairness::kSumRate);
  const Surface surface{RealVector(), Surface::uniform_states(1), {}, 0.5, 1.5, 1.0, true};
  const Options options{Objective::kRate, 1, surface, 2, 7, 1e-8, 500, true, [] {},
                        Fairness::kMaxMin};
  EXPECT(options.fairness == Fairness::kMaxMin && options.surface.min_amplitude == 0.5);
  EXPECT(options.streams_for(sizes) == 1 && Options{}.streams_for(sizes) == kRx);

  // A hop may be real, single, row-major, a map, a block or an expression.
  const Eigen::MatrixXd real = tx_to_ris.real();
  const Eigen::Matrix<std::complex<float>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> single =
      ris_to_rx.cast<std::complex<float>>();
  Solver made(sizes, options), solver(sizes);
  made.set_channel(Eigen::Map<const Eigen::MatrixXd>(real.data(), kSize, kTx), single.topRows(kRx),
                   2.0 * direct.topRows(kRx));
  solver = std::move(made);
  const Design& design = solver.solve(kPower, kNoise);
  const Matrix reflected = single.topRows(kRx).cast<Complex>() * design.theta.asDiagonal();
  const Matrix h = 2.0 * direct.topRows(kRx) + Matrix(reflected * Matrix(real.cast<Complex>()));
  EXPECT(near(design.rate, receive(h, design.precoders[0], kNoise).rate));
  EXPECT(Design{}.warm_up == 0 && design.warm_up > 0);
}

void several_users() {
  Options options;
  options.record_history = true;
  MultiUserSolver made({kRx, kTx, kSize, 2}, kUsers, options);
  EXPECT(made.design().theta == Vector::Ones(kSize));
  made.set_channel(tx_to_ris, ris_to_rx);
  made.set_channel(tx_to_ris, ris_to_rx, direct, 1);
  MultiUserSolver solver = std::move(made);
  const MultiUserDesign first = solver.solve(kPower, kNoise);
  check(first, {blocked, direct}, equal);
  EXPECT(near(first.utility, first.rate) && near(first.history.back(), first.utility));
  EXPECT(first.reached == std::vector<bool>({true, true}));
  const Design& base = first;
  EXPECT(base.theta == solver.design().theta);

  solver.set_channel(tx_to_ris, ris_to_rx, direct);
  solver.set_channel(tx_to_ris, ris_to_rx, 1);
  solver.set_weights(RealVectorView(weights));
  const std::vector<Matrix> directs{direct, blocked};
  check(solver.solve(kPower, unequal), directs, unequal);
  EXPECT(near(solver.design().utility, weights.dot(solver.design().rates)));
  check(solver.evaluate(kPower, unequal, first.theta), directs, unequal);
  check(solver.solve(kPower, unequal, first.theta), directs, unequal);
  const MultiUserDesign held = solver.evaluate(kPower, kNoise, first.theta);
  check(held, directs, equal);
  EXPECT(held.theta.isApprox(first.theta));
  check(solver.solve(kPower, kNoise, first.theta), directs, equal);
  EXPECT(at_most(held.utility, solver.design().utility));
  EXPECT(refuses([&] { solver.set_weights(RealVector::Ones(kUsers + 1)); }));

  solver = MultiUserSolver({kRx, kTx, kSize}, kUsers);
  Matrix one_user = ris_to_rx;
  one_user.bottomRows(kRx).setZero();
  solver.set_channel(tx_to_ris, one_user);
  const MultiUserDesign& alone = solver.solve(kPower, kNoise);
  EXPECT(alone.reached == std::vector<bool>({true, false}) && alone.rates[1] == 0);
}

void fairness() {
  for (const Fairness fairness : {Fairness::kProportional, Fairness::kMaxMin}) {
    Options options;
    options.fairness = fairness;
    MultiUserSolver solver({kRx, kTx, kSize}, kUsers, options);
    solver.set_channel(tx_to_ris, ris_to_rx, direct);
    solver.set_weights(weights);
    const MultiUserDesign& design = solver.solve(kPower, kNoise);
    check(design, {direct}, equal);
    const double mean = std::exp(weights.dot(design.rates.array().log().matrix()) / weights.sum());
    const double least = design.rates.cwiseQuotient(weights).minCoeff();
    EXPECT(near(design.utility, fairness == Fairness::kMaxMin ? least : mean));
  }
}

void active() {
  const ActiveSurface surface{20, 0.1, 4}, unlimited{20, 0.1};
  EXPECT(surface.power == 20 && surface.noise == 0.1 && surface.max_gain == 4);
  EXPECT(std::isinf(unlimited.max_gain) && ActiveSurface{}.power == 0);
  surface.validate();
  EXPECT(refuses([] { ActiveSurface{-1, 0.1}.validate(); }));
  const auto verify = [&](const ActiveDesign& design, const Matrix& hop, const RealVector& noises) {
    check(design, {hop}, noises, surface.noise);
    const Matrix amplified = design.theta.asDiagonal() * tx_to_ris;
    double radiated = surface.noise * design.theta.squaredNorm();
    for (const Matrix& precoder : design.precoders)
      radiated += Matrix(amplified * precoder).squaredNorm();
    EXPECT(near(design.surface_power, radiated) && at_most(radiated, surface.power));
    EXPECT(at_most(design.theta.cwiseAbs2().maxCoeff(), surface.max_gain));
  };

  Options options;
  options.num_streams = 1;
  ActiveSolver made({kRx, kTx, kSize}, kUsers, surface, options);
  made.set_channel(tx_to_ris, ris_to_rx);
  ActiveSolver solver = std::move(made);
  const ActiveDesign first = solver.solve(kPower, kNoise);
  verify(first, blocked, equal);
  EXPECT(first.precoders[0].cols() == 1 && first.theta.cwiseAbs().maxCoeff() > 1);

  solver = ActiveSolver({kRx, kTx, kSize}, kUsers, surface);
  solver.set_channel(tx_to_ris, ris_to_rx, direct);
  solver.set_weights(weights);
  verify(solver.solve(kPower, unequal), direct, unequal);
  EXPECT(near(solver.design().utility, weights.dot(solver.design().rates)));
  verify(solver.solve(kPower, kNoise, first.theta), direct, equal);
  verify(solver.solve(kPower, unequal, first.theta), direct, unequal);
  verify(solver.evaluate(kPower, kNoise, first.theta), direct, equal);
  verify(solver.evaluate(kPower, unequal, first.theta), direct, unequal);
  EXPECT(solver.design().theta.isApprox(first.theta));
}

}  // namespace

int main() {
  one_user();
  several_users();
  fairness();
  active();
  std::cout << "done\n";
}
