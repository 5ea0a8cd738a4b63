// 16-QAM over a fading MIMO link, slot by slot, with and without the surface.
//
//   cmake -S examples/cpp -B build/example && cmake --build build/example
//   build/example/link_simulator
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>
#include <rispp/solver.hpp>

using rispp::Complex;
using rispp::Index;
using rispp::Matrix;
using rispp::Vector;

namespace {

constexpr Index kRx = 4, kTx = 4, kElements = 64, kStreams = 2;
constexpr int kSlots = 200, kSymbolsPerSlot = 250;
constexpr double kNoise = 1;
constexpr double kReflectedGain = 1e-3;  // Of the path over one element, beside the direct path.
constexpr double kCorrelation = 0.99;    // Of the fading, from one slot to the next.

using Random = std::mt19937_64;

Matrix gaussian(Random& random, Index rows, Index cols, double variance) {
  std::normal_distribution<double> part(0, std::sqrt(variance / 2));
  return Matrix::NullaryExpr(rows, cols, [&] { return Complex{part(random), part(random)}; });
}

/// Rayleigh fading that drifts as a Gauss-Markov process.
struct Hop {
  Hop(Random& random, Index rows, Index cols, double mean_gain)
      : gain(mean_gain), matrix(gaussian(random, rows, cols, gain)) {}

  void advance(Random& random) {
    const double fresh = gain * (1 - kCorrelation * kCorrelation);
    matrix = kCorrelation * matrix + gaussian(random, matrix.rows(), matrix.cols(), fresh);
  }

  double gain;
  Matrix matrix;
};

/// Level 0 to 3 on one axis of unit-power 16-QAM.
double amplitude(double level) { return (2 * level - 3) / std::sqrt(10.0); }

Complex nearest_symbol(Complex z) {
  const auto nearest = [](double x) {
    return amplitude(std::clamp(std::round((x * std::sqrt(10.0) + 3) / 2), 0.0, 3.0));
  };
  return {nearest(z.real()), nearest(z.imag())};
}

/// Means over all slots.
struct Tally {
  double symbol_errors = 0, measured_mse = 0, predicted_mse = 0, rate = 0;
};

/// Sends one slot of symbols through y = H_eq precoder s + n, and estimates them as combiner^H y.
void send_slot(Random& random, const Matrix& effective, const rispp::Design& design, Tally& tally) {
  const Matrix &precoder = design.precoders[0], &combiner = design.combiners[0];
  std::uniform_int_distribution<int> level(0, 3);
  const Matrix sent = Matrix::NullaryExpr(kStreams, kSymbolsPerSlot, [&] {
    return Complex{amplitude(level(random)), amplitude(level(random))};
  });
  const Matrix link = effective * precoder;
  const Matrix received = link * sent + gaussian(random, kRx, kSymbolsPerSlot, kNoise);
  const Matrix estimate = combiner.adjoint() * received;

  // An MMSE estimate is shrunk towards zero, so decisions undo each stream's gain.
  const Vector gains = (combiner.adjoint() * link).diagonal();
  const double count = static_cast<double>(kSlots * sent.size());
  for (Index i = 0; i < kStreams; ++i) {
    const Complex unbias = gains[i] == 0.0 ? 0.0 : 1.0 / gains[i];
    for (Index t = 0; t < kSymbolsPerSlot; ++t)
      if (std::abs(nearest_symbol(unbias * estimate(i, t)) - sent(i, t)) > 0.1)
        tally.symbol_errors += 1 / count;
  }
  tally.measured_mse += (estimate - sent).squaredNorm() / count;
  tally.predicted_mse += design.nmse / kSlots;
  tally.rate += design.rate / kSlots;
}

/// The seed is fixed, so every call meets the same fading, symbols and noise.
Tally simulate(double power, bool with_surface) {
  Random random(1);
  Hop tx_to_ris(random, kElements, kTx, 1), ris_to_rx(random, kRx, kElements, kReflectedGain);
  Hop direct(random, kRx, kTx, 1);
  const Vector switched_off = Vector::Zero(kElements);

  rispp::Options options;
  options.objective = rispp::Objective::kMse;  // Every stream carries the same constellation.
  options.num_streams = kStreams;
  rispp::Solver solver({kRx, kTx, kElements}, options);
  const rispp::Design& design = solver.design();

  Tally tally;
  for (int slot = 0; slot < kSlots; ++slot) {
    solver.set_channel(tx_to_ris.matrix, ris_to_rx.matrix, direct.matrix);
    if (!with_surface)
      solver.evaluate(power, kNoise, switched_off);
    else if (slot == 0)
      solver.solve(power, kNoise);
    else
      solver.solve(power, kNoise, design.theta);  // Warm start from the last slot.

    const Matrix reflected = design.theta.asDiagonal() * tx_to_ris.matrix;
    send_slot(random, direct.matrix + ris_to_rx.matrix * reflected, design, tally);
    for (Hop* hop : {&tx_to_ris, &ris_to_rx, &direct}) hop->advance(random);
  }
  return tally;
}

}  // namespace

int main() {
  std::puts("SNR (dB)  surface  symbol errors  measured MSE  Design.nmse  bit/s/Hz");
  for (const int snr_db : {0, 4, 8, 12}) {
    for (const bool with_surface : {false, true}) {
      const Tally tally = simulate(kNoise * std::pow(10, snr_db / 10.0), with_surface);
      std::printf("%8d  %7s  %13.5f  %12.6f  %11.6f  %8.2f\n", snr_db, with_surface ? "yes" : "no",
                  tally.symbol_errors, tally.measured_mse, tally.predicted_mse, tally.rate);
    }
  }
}
