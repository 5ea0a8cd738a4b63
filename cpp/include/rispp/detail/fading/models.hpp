// The fading models: from a link's uniform numbers to its hops.
//
// Where each number goes is fixed for good, since it decides what a seed draws. A hop depends on
// its own numbers alone, so it has the same bits in any batch.
#pragma once

#include "rispp/detail/fading/paths.hpp"

namespace rispp::detail::fading {

/// In turns: an angle that is uniform on the circle, or within 90 degrees for an elevation.
inline double uniform_angle(int angle, double uniform) {
  return (uniform - 0.5) * (angle == Paths::kElevation ? 0.5 : 1);
}

/// CN(0, power) numbers by Box and Muller: sqrt(-power ln(1 - first)) exp(2 pi j second).
class Gaussians {
 public:
  explicit Gaussians(Index count)
      : first_(Reals::Zero(padded(count))), second_(first_), values_(1, count) {}

  void set(Index index, double first, double second) {
    first_[index] = 1 - first;
    second_[index] = second;
  }

  /// Uses up the numbers that were set.
  Split draw(double power) {
    const Split values = values_;
    first_.head(values.cols) = (-power * first_.head(values.cols).log()).sqrt();
    set_phasors(second_, values);
    for_packs(values, [&](Index i, Index j) {
      values.store(i, j, Pack::load(&first_[j]) * values.load(i, j));
    });
    return values;
  }

 private:
  Reals first_, second_;
  SplitMatrix values_;
};

/// For each hop and cluster there are three centres, and then five runs with a number for each
/// path: three of offsets from the centres, and two for the gains.
class SalehValenzuela {
 public:
  /// `spread` is the standard deviation of the Laplacian offsets, in radians.
  SalehValenzuela(const Arrays& arrays, Index num_clusters, Index num_paths, double spread)
      : num_clusters_(num_clusters),
        num_paths_(num_paths),
        count_(num_clusters * num_paths),
        scale_(spread / (std::sqrt(2.0) * 2 * kPi)),
        paths_(arrays, count_),
        gains_(count_),
        centres_(Reals::Zero(padded(count_))),
        quantiles_(centres_),
        turns_(centres_) {}

  /// The uniform numbers of one link.
  Index width() const { return 3 * num_clusters_ * (3 + 5 * num_paths_); }

  void write(int hop, const double* uniform, Complex* out) {
    uniform += hop * width() / 3;
    for (int angle = 0; angle < 3; ++angle) {
      for_paths(uniform, [&](Index path, const double* cluster, const double* own) {
        centres_[path] = uniform_angle(angle, cluster[angle]);
        quantiles_[path] = 2 * own[angle * num_paths_];
      });
      // The lower half of the numbers gives positive offsets, and the upper half negative ones.
      const auto upper = quantiles_.floor();
      turns_ = centres_ + scale_ * (2 * upper - 1) * (1 + upper - quantiles_).log();
      paths_.set_angles(angle, turns_);
    }
    for_paths(uniform, [&](Index path, const double*, const double* own) {
      gains_.set(path, own[3 * num_paths_], own[4 * num_paths_]);
    });
    paths_.write(hop, gains_.draw(1.0 / static_cast<double>(count_)), out);
  }

 private:
  /// Calls body(path, its cluster's numbers, its own first number).
  template <class Body>
  void for_paths(const double* cluster, Body&& body) const {
    for (Index first = 0; first < count_; first += num_paths_, cluster += 3 + 5 * num_paths_)
      for (Index p = 0; p < num_paths_; ++p) body(first + p, cluster, cluster + 3 + p);
  }

  Index num_clusters_, num_paths_, count_;
  double scale_;
  Paths paths_;
  Gaussians gains_;
  Reals centres_, quantiles_, turns_;
};

/// First come three angles and a phase of the line of sight, each for all three hops. Then each
/// entry of each hop has two numbers for its scattering.
class Rician {
 public:
  /// `scattered` is each hop's share of power outside the line of sight.
  Rician(const Arrays& arrays, const std::array<double, 3>& scattered)
      : arrays_(arrays),
        scattered_(scattered),
        sight_(arrays, 1),
        gain_(1, 1),
        turns_(Reals::Zero(kLanes)),
        scatter_{Gaussians(arrays.entries(kTxToRis)), Gaussians(arrays.entries(kRisToRx)),
                 Gaussians(arrays.entries(kDirect))} {}

  Index width() const { return numbers_before(3); }

  void write(int hop, const double* uniform, Complex* out) {
    for (int angle = 0; angle < 3; ++angle) {
      turns_[0] = uniform_angle(angle, uniform[3 * angle + hop]);
      sight_.set_angles(angle, turns_);
    }
    turns_[0] = uniform[9 + hop];
    set_phasors(turns_, gain_);
    copy(gain_, gain_, std::sqrt(1 - scattered_[hop]));
    sight_.write(hop, gain_, out);

    uniform += numbers_before(hop);
    const Index count = arrays_.entries(hop);
    for (Index n = 0; n < count; ++n) scatter_[hop].set(n, uniform[2 * n], uniform[2 * n + 1]);
    const Split scatter = scatter_[hop].draw(scattered_[hop]);
    for (Index n = 0; n < count; ++n) out[n] += scatter(0, n);
  }

 private:
  Index numbers_before(int hop) const {
    return hop == 0 ? 12 : numbers_before(hop - 1) + 2 * arrays_.entries(hop - 1);
  }

  Arrays arrays_;
  std::array<double, 3> scattered_;
  Paths sight_;
  SplitMatrix gain_;
  Reals turns_;
  Gaussians scatter_[3];
};

}  // namespace rispp::detail::fading
