// A row of coefficients in single precision, each of which a climb turns freely.
#pragma once

#include "rispp/detail/kernels/single_row.hpp"
#include "rispp/detail/surface/phases.hpp"

namespace rispp::detail {

/// A step is formed from its angles, and not as a difference of rounded settings. So its error
/// shrinks with it.
class SinglePhases {
 public:
  explicit SinglePhases(Index count)
      : count_(count), point_(single_row(count)), trial_(point_), step_(point_), rest_(point_) {}

  /// What a float cannot hold of theta is set aside, and comes back in `write`.
  void read(Split theta) {
    // In two passes, since GCC 12 drops a narrowing that is widened at once.
    for_packs(theta, [&](Index, Index n) { store_narrowed(theta.load(0, n), point_.data(), n); });
    for_packs(theta, [&](Index, Index n) {
      store_narrowed(theta.load(0, n) - load_widened(point_.data(), n), rest_.data(), n);
    });
    tried_ = 0;
  }
  void write(Split theta) const {
    for_packs(theta, [&](Index, Index n) {
      theta.store(0, n, load_widened(point_.data(), n) + load_widened(rest_.data(), n));
    });
  }
  /// Whether the last trial was accepted.
  bool at_point() const { return tried_ == 0; }

  /// Tries the turn by about length * angles from the point. Returns the step from the last trial.
  const float* try_turn(const float* angles, double length) {
    const float half = length / 2, before = std::exchange(tried_, length) / 2;
    const float* point = point_.data();
    float *trial = trial_.data(), *step = step_.data();
    for (Index n = 0, count = count_; n < count; n += Single::kSize) {
      const Single angle = Single::load(angles + n);
      const ComplexSingle z = load_pair(point + 2 * n), change = z * turn_less_one(half * angle);
      store_pair(z + change, trial + 2 * n);
      store_pair(before == 0 ? change : change - z * turn_less_one(before * angle), step + 2 * n);
    }
    return step;
  }
  void accept() { point_.swap(trial_), tried_ = 0; }

  /// At the point, from the derivative c by conj(theta).
  PhaseSums pull_back(const float* c, float* slopes, float* scaling) const {
    const auto product = [=, point = point_.data()](Index n) {
      return conj_product(load_pair(point + 2 * n), load_pair(c + 2 * n));
    };
    return phase_gradient(count_, product, slopes, scaling);
  }

 private:
  Index count_;
  Eigen::VectorXf point_, trial_, step_, rest_;
  double tried_ = 0;  ///< The length of the last trial.
};

}  // namespace rispp::detail
