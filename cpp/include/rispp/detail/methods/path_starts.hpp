// Starts that join the strongest paths of the two hops.
//
// On a sparse link with few streams on, each pairing of a path to the surface with a path from it
// has a local optimum of its own. The hops' leading singular vectors stand for those paths.
#pragma once

#include "rispp/detail/kernels/orthonormal_rows.hpp"
#include "rispp/detail/search/starts.hpp"

namespace rispp::detail {

class PathStarts {
 public:
  /// The strongest of each, the two strongest in order, and those two crossed.
  static constexpr int kCount = 3;

  explicit PathStarts(const Link& link)
      : left_(std::min<Index>(link.rows(), 2), link.rows()),
        right_(std::min<Index>(link.cols(), 2), link.cols()),
        seen_(2, link.num_elements()) {}

  /// Looks at the strongest subcarrier, since all have the same paths.
  void find(const Cascade& cascade, const SurfaceModel& surface) {
    const Channels& h = cascade.channels();
    strongest_ = 0;
    for (Index k = 1; k < h.count(); ++k)
      if (squared_norm(h[k]) > squared_norm(h[strongest_])) strongest_ = k;
    find_leading(cascade.outgoing(cascade.subcarrier(strongest_)), &surface, left_);
    find_leading(cascade.incoming(cascade.subcarrier(strongest_)), nullptr, right_);
  }

  /// Aligns run.theta with one pairing, each path in phase with the direct link.
  void align(Run& run, const Starts& starts, int pairing) const {
    const Channels& h = starts.probe(0);
    const SplitMatrix& direction = run.derivatives.by_channels;
    for (Index k = 0; k < h.count(); ++k) set_zero(direction[k]);
    add_pair(h[strongest_], 0, pairing == 2, direction[strongest_]);
    if (pairing > 0) add_pair(h[strongest_], 1, pairing == 1, direction[strongest_]);
    starts.align();
  }

 private:
  /// The conjugates of the leading left singular vectors, by a few steps of subspace iteration.
  /// The hop's columns have the amplitudes of `loss`, unless that is null.
  void find_leading(Split hop, const SurfaceModel* loss, Split vectors) {
    const Split seen = Split(seen_).middle_rows(0, vectors.rows);
    Random random(1);
    for (Index i = 0; i < vectors.rows; ++i)
      for (Index j = 0; j < vectors.cols; ++j) vectors.set(i, j, random.phasor());
    for (int step = 0; step < 6; ++step) {
      multiply(vectors, hop, seen);
      if (loss) loss->attenuate(seen), loss->attenuate(seen);
      for (Index i = 0; i < vectors.rows; ++i)
        for (Index j = 0; j < vectors.cols; ++j)
          vectors.set(i, j, dot(hop.middle_rows(j, 1), seen.middle_rows(i, 1)));
      const double size = largest_part(vectors);
      copy(vectors, vectors, size > 1e-290 ? 1 / size : 0);
      orthonormalize(vectors, [](double) {});
    }
  }

  /// out += u_a v_b^H, turned to the phase of u_a^H h v_b.
  void add_pair(Split h, Index a, Index b, Split out) const {
    const Split u = left_, v = right_;
    if (a >= u.rows || b >= v.rows) return;
    Complex seen = 0;
    for (Index i = 0; i < h.rows; ++i)
      for (Index j = 0; j < h.cols; ++j) seen += times(times(u(a, i), v(b, j)), h(i, j));
    const Complex phase = unit(seen);
    for (Index i = 0; i < h.rows; ++i)
      for (Index j = 0; j < h.cols; ++j)
        out.set(i, j, out(i, j) + times(phase, std::conj(times(u(a, i), v(b, j)))));
  }

  SplitMatrix left_, right_, seen_;
  Index strongest_ = 0;
};

}  // namespace rispp::detail
