// A hop as a sum of plane waves, between linear arrays at the ends and a rectangular surface.
#pragma once

#include "rispp/detail/fading/phasor.hpp"
#include "rispp/detail/kernels/product.hpp"

namespace rispp::detail::fading {

enum Hop { kTxToRis, kRisToRx, kDirect };

/// The antennas at each end, and the surface's grid. All are half a wavelength apart.
struct Arrays {
  Index num_rx, num_tx, rows, cols;

  Index entries(int hop) const {
    return hop == kDirect ? num_rx * num_tx : rows * cols * (hop == kTxToRis ? num_tx : num_rx);
  }
};

/// Set the angles and the gains, and then write a hop. The paths are the vector lanes.
class Paths {
 public:
  /// The azimuth and the elevation at the surface, and the angle at the hop's other end. The direct
  /// link has the receiver's angle first, and the transmitter's last.
  enum Angle { kAzimuth, kElevation, kFar };

  Paths(const Arrays& arrays, Index count)
      : arrays_(arrays),
        count_(count),
        ratios_(3, count),
        left_(std::max(arrays.rows, arrays.num_rx), count),
        right_(arrays.cols * std::max(arrays.num_rx, arrays.num_tx), count),
        adjoint_(count, Split(right_).rows),
        sum_(Split(left_).rows, Split(right_).rows) {}

  /// From one antenna to the next, a wave turns by exp(-pi j sin(angle)).
  void set_angles(int angle, Reals& turns) {
    const Split row = ratio(angle);
    set_phasors(turns, row);
    for_packs(row, [=](Index i, Index j) { row.store(i, j, phasor(-0.5 * row.load(i, j).im)); });
  }

  /// The sum of gain a_near a_far^H, or its adjoint for the hop to the receiver, row by row.
  void write(int hop, Split gains, Complex* out) {
    const Index antennas = hop == kRisToRx ? arrays_.num_rx : arrays_.num_tx;
    const Split sum = hop == kDirect
                          ? add_up(gains, ratio(kAzimuth), arrays_.num_rx, 1, antennas)
                          : add_up(gains, ratio(kElevation), arrays_.rows, arrays_.cols, antennas);
    if (hop != kRisToRx) {
      for (Index i = 0; i < sum.rows; ++i)
        for (Index j = 0; j < sum.cols; ++j) *out++ = sum(i, j);
      return;
    }
    for (Index antenna = 0; antenna < antennas; ++antenna)
      for (Index i = 0; i < sum.rows; ++i)
        for (Index j = antenna; j < sum.cols; j += antennas) *out++ = std::conj(sum(i, j));
  }

 private:
  Split ratio(int angle) const { return Split(ratios_).middle_rows(angle, 1); }

  /// Entry (r, c antennas + a) is the sum over the paths of gain down^r azimuth^c conj(far)^a.
  /// That is left right^H, so no path's response over the whole surface is ever formed.
  Split add_up(Split gains, Split down, Index rows, Index cols, Index antennas) {
    const Split left = Split(left_).corner(rows, count_);
    const Split right = Split(right_).corner(cols * antennas, count_);
    const Split azimuth = ratio(kAzimuth), far = ratio(kFar);
    const ComplexPack one = ComplexPack::all(1);
    for (Index p = 0; p < count_; p += kLanes) {
      left.store(0, p, one);
      right.store(0, p, conj_product(gains.load(0, p), one));
    }
    for_packs(left.corner(rows - 1, count_),
              [=](Index i, Index p) { left.store(i + 1, p, down.load(0, p) * left.load(i, p)); });
    for_packs(right.corner(antennas - 1, count_),
              [=](Index i, Index p) { right.store(i + 1, p, far.load(0, p) * right.load(i, p)); });
    for_packs(right.corner(right.rows - antennas, count_), [=](Index i, Index p) {
      right.store(i + antennas, p, conj_product(azimuth.load(0, p), right.load(i, p)));
    });
    const Split across = Split(adjoint_).corner(count_, right.rows);
    const Split sum = Split(sum_).corner(rows, right.rows);
    adjoint(right, across);
    multiply(left, across, sum);
    return sum;
  }

  Arrays arrays_;
  Index count_;
  SplitMatrix ratios_, left_, right_, adjoint_, sum_;
};

}  // namespace rispp::detail::fading
