// The users' precoders on the dual uplink, as one row of variables.
#pragma once

#include "rispp/detail/kernels/modes.hpp"

namespace rispp::detail {

/// `num_rx` and `num_streams` are those of one user.
struct CellSizes : Dimensions {
  Index num_users, num_streams;

  Index all_streams() const { return num_users * num_streams; }
  /// The link whose receive antennas are those of all users, in turn.
  Dimensions stacked() const { return {num_users * num_rx, num_tx, num_elements, num_subcarriers}; }
  Split antennas_of(Index k, Split all) const { return all.middle_rows(k * num_rx, num_rx); }
  Split streams_of(Index k, Split all) const {
    return all.middle_rows(k * num_streams, num_streams);
  }
};

/// Calls kernel(sizes), with a user's antennas and streams as constants if both are 1 or both 2.
/// The loops over those would cost more than their arithmetic.
template <class Kernel>
RISPP_INLINE auto with_small_users(const CellSizes& sizes, Kernel&& kernel) {
  const auto with = [&](Index num_rx, Index num_streams) RISPP_LAMBDA_INLINE {
    return CellSizes{{num_rx, sizes.num_tx, sizes.num_elements, sizes.num_subcarriers},
                     sizes.num_users,
                     num_streams};
  };
  if (sizes.num_rx == 1) return kernel(with(1, 1));
  if (sizes.num_rx == 2 && sizes.num_streams == 2) return kernel(with(2, 2));
  return kernel(with(sizes.num_rx, sizes.num_streams));
}

/// A window on a row with the entries of B_k^H, row by row, for each subcarrier s and user k. It
/// also serves for their slopes. A stream's number i runs over all users.
struct UserPrecoders {
  Split row;
  const CellSizes& sizes;

  static Index length(const CellSizes& sizes) {
    return sizes.num_subcarriers * sizes.all_streams() * sizes.num_rx;
  }

  Index place(Index s, Index i) const { return (s * sizes.all_streams() + i) * sizes.num_rx; }
  Complex operator()(Index s, Index i, Index r) const { return row(0, place(s, i) + r); }
  void set(Index s, Index i, Index r, Complex z) const { row.set(0, place(s, i) + r, z); }

  /// Re(b^H other) for one stream.
  RISPP_INLINE double overlap(Index s, Index i, const UserPrecoders& other) const {
    double sum = 0;
    for (Index r = 0, n = place(s, i); r < sizes.num_rx; ++r, ++n)
      sum += row.re(0)[n] * other.row.re(0)[n] + row.im(0)[n] * other.row.im(0)[n];
    return sum;
  }
  RISPP_INLINE double power(Index s, Index i) const { return overlap(s, i, *this); }
  void scale(Index s, Index i, double factor) const {
    for (Index r = 0; r < sizes.num_rx; ++r) set(s, i, r, factor * (*this)(s, i, r));
  }

  void take_subcarrier(Index s, const UserPrecoders& other) const {
    for (Index n = place(s, 0); n < place(s + 1, 0); ++n) row.set(0, n, other.row(0, n));
  }

  /// Calls body(s, i) for each of user k's streams on each subcarrier.
  template <class Body>
  RISPP_INLINE void for_streams_of(Index k, Body&& body) const {
    for (Index s = 0; s < sizes.num_subcarriers; ++s)
      for (Index i = 0; i < sizes.num_streams; ++i) body(s, k * sizes.num_streams + i);
  }
  void scale_user(Index k, double factor) const {
    for_streams_of(k, [&](Index s, Index i) { scale(s, i, factor); });
  }

  /// out = factor B_k^H rows, or factor B_k rows in the adjoint form.
  template <Form form>
  RISPP_INLINE void mix(Index s, Index k, double factor, Split rows, Split out) const {
    const Split b = row;
    const Index first = place(s, k * sizes.num_streams);
    for_packs(out, [=](Index i, Index n) RISPP_LAMBDA_INLINE {
      ComplexPack sum = ComplexPack::zero();
      for (Index j = 0; j < rows.rows; ++j) {
        if constexpr (form == Form::kPlain)
          sum = add_product(sum, b.broadcast(0, first + i * rows.rows + j), rows.load(j, n));
        else
          sum = add_conj_product(sum, b.broadcast(0, first + j * out.rows + i), rows.load(j, n));
      }
      out.store(i, n, factor * sum);
    });
  }
};

}  // namespace rispp::detail
