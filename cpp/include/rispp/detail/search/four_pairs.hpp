// The L-BFGS direction from the last four curvature pairs.
#pragma once

#include "rispp/detail/kernels/lane_sums.hpp"
#include "rispp/detail/search/iterate.hpp"

namespace rispp::detail {

/// On these problems four pairs need 3% more iterations than sixteen.
template <class Number>
class FourPairs {
 public:
  using Real = Number;

  explicit FourPairs(Index capacity) : pairs_(2 * kMemory * capacity) {}

  /// Before the first run, and after one that overflowed.
  void clear() {
    pairs_.setZero();
    for (FourSums& dots : s_dot_y_) dots.setZero();
    s_dot_gradient_.setZero();
    std::fill_n(flat_changes_, kMemory, 0.0);
  }
  bool empty() const { return count_ == 0; }

  /// These two write the next direction and return its slope: without any pairs, and with that of
  /// a step along the last direction, which had this slope.
  double restart(const Iterate<Real>& at) {
    count_ = 0;
    newest_ = kMemory - 1;
    stretch_ = {};
    return find_direction(at);
  }
  double advance(const Iterate<Real>& at, double step, double slope) {
    remember(at, step, slope);
    return find_direction(at);
  }

 private:
  using Pack = PackOf<Real>;
  static constexpr Index kLanes = Pack::kSize;
  static constexpr int kMemory = 4;

  // The pairs are interleaved pack by pack, so that a pass over all of them is one stream.
  static Index offset(Index n, int slot) { return n * kMemory + slot * kLanes; }
  int slot_of_age(int age) const { return (newest_ - age) & (kMemory - 1); }

  /// Stores the step s and the fall y of the gradient, and updates every s . y and s . gradient.
  void remember(const Iterate<Real>& at, double step, double slope) {
    const Index size = at.size;
    const Real *d = at.direction, *scale = at.scaling, *gradient = at.gradient,
               *previous = at.previous;
    Real *s = pairs_.data(), *y = s + kMemory * size;
    Pack curvature = Pack::all(0), weighted = Pack::all(0);
    for (Index n = 0; n < size; n += kLanes) {
      const Pack change = Pack::load(previous + n) - Pack::load(gradient + n);
      curvature = curvature + Pack::load(d + n) * change;
      weighted = weighted + Pack::load(scale + n) * change * change;
    }
    const double s_dot_y = step * curvature.sum();
    const bool concave = stretch_.update(s_dot_y, weighted.sum(), step, slope);
    if (concave) {
      newest_ = slot_of_age(-1);
      count_ = std::min(count_ + 1, kMemory);
      flat_changes_[newest_] = at.flat_change;
    }

    const int newest = newest_;
    Pack dots[kMemory];
    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE { dots[i] = Pack::all(0); });
    for (Index n = 0; n < size; n += kLanes) {
      const Pack g = Pack::load(gradient + n);
      if (concave) {
        (step * Pack::load(d + n)).store(s + offset(n, newest));
        (Pack::load(previous + n) - g).store(y + offset(n, newest));
      }
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { dots[i] = dots[i] + Pack::load(s + offset(n, i)) * g; });
    }
    const FourSums sums = lane_sums(dots[0], dots[1], dots[2], dots[3]);
    if (concave) s_dot_y_[newest] = s_dot_gradient_ - sums;
    s_dot_gradient_ = sums;
    if (concave) inverse_curvature_[newest] = 1 / s_dot_y;
  }

  /// The two-loop recursion, run on the stored dot products so that it takes two passes over
  /// the pairs and not eight that wait for each other. Returns gradient . direction.
  double find_direction(const Iterate<Real>& at) {
    const Index size = at.size;
    const Real *s = pairs_.data(), *y = s + kMemory * size;
    const Real *scale = at.scaling, *gradient = at.gradient;
    Real* d = at.direction;

    double alpha[kMemory], by_age[kMemory], along_flat = at.flat.slope;
    unroll<kMemory>([&](int age) RISPP_LAMBDA_INLINE {
      const int i = slot_of_age(age);
      double dot = s_dot_gradient_[i];
      RISPP_UNROLL
      for (int newer = 0; newer < age; ++newer)
        dot -= by_age[newer] * s_dot_y_[slot_of_age(newer)][i];
      alpha[i] = by_age[age] = age < count_ ? dot * inverse_curvature_[i] : 0;
      along_flat -= by_age[age] * flat_changes_[i];
    });
    along_flat *= stretch_.factor * at.flat.scaling;

    Pack dots[kMemory], weights[kMemory];
    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE {
      dots[i] = Pack::all(0);
      weights[i] = Pack::all(alpha[i]);
    });
    const Pack stretch = Pack::all(stretch_.factor);
    for (Index n = 0; n < size; n += kLanes) {
      Pack q = Pack::load(gradient + n);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { q = q - weights[i] * Pack::load(y + offset(n, i)); });
      q = stretch * Pack::load(scale + n) * q;
      q.store(d + n);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { dots[i] = dots[i] + Pack::load(y + offset(n, i)) * q; });
    }

    const FourSums y_dot_d = lane_sums(dots[0], dots[1], dots[2], dots[3]);
    unroll<kMemory>([&](int from_oldest) RISPP_LAMBDA_INLINE {
      const int age = kMemory - 1 - from_oldest, i = slot_of_age(age);
      if (age >= count_) return;
      double dot = y_dot_d[i] + along_flat * flat_changes_[i];
      RISPP_UNROLL
      for (int older = kMemory - 1; older > age; --older)
        dot += by_age[older] * s_dot_y_[i][slot_of_age(older)];
      alpha[i] = by_age[age] -= dot * inverse_curvature_[i];
    });

    unroll<kMemory>([&](int i) RISPP_LAMBDA_INLINE { weights[i] = Pack::all(alpha[i]); });
    Pack slope = Pack::all(0);
    const Index flat_size = at.flat.size;
    for (Index n = 0; n < size; n += kLanes) {
      Pack q = Pack::load(d + n);
      if (n < flat_size) q = q + Pack::all(along_flat);
      unroll<kMemory>(
          [&](int i) RISPP_LAMBDA_INLINE { q = q + weights[i] * Pack::load(s + offset(n, i)); });
      q.store(d + n);
      slope = slope + q * Pack::load(gradient + n);
    }
    return slope.sum();
  }

  Eigen::Matrix<Real, Eigen::Dynamic, 1> pairs_;  ///< Every s, and then every y.
  FourSums s_dot_y_[kMemory];                     ///< [j][i] is y_j . s_i, for pair i older than j.
  FourSums s_dot_gradient_;
  double inverse_curvature_[kMemory] = {};
  double flat_changes_[kMemory] = {};  ///< Each y along the flat direction.
  int count_ = 0, newest_ = 0;
  Stretch stretch_;
};

}  // namespace rispp::detail
