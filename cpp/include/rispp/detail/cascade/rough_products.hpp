// The cascade and its adjoint in 16-bit integers, again with three real products for a complex one.
#pragma once

#include "rispp/detail/kernels/integer_pack.hpp"
#include "rispp/detail/kernels/single_row.hpp"

namespace rispp::detail {

#ifdef RISPP_HAS_INTEGER_PACKS

/// One subcarrier's hops, in blocks of two packs of elements.
struct IntegerHops {
  static constexpr Index kSize = Single::kSize, kBlock = 2 * kSize;
  /// The forward product adds up so many elements at a time.
  static constexpr Index kChunk = 256;
  /// The most that the modulus of a factor and the norm of a step's chunk or of a row of weights
  /// may be: re + im must fit. With a chunk of the right hop within kMostNorm, every sum then fits
  /// too.
  static constexpr float kMostModulus = 23000, kMostNorm = 92000;

  std::int32_t* integers;
  float* floats;
  Index rows, cols, num_blocks;

  Index depth() const { return (cols + 1) / 2; }
  Index num_integers() const {
    return num_blocks * (2 * rows * kSize + 3 * depth() * kBlock + 3 * padded<float>(cols) * kSize);
  }
  Index num_floats() const { return num_blocks * rows * 2 * kBlock; }

  // For the cascade, a pair is two elements, one of each pack.

  /// A pack of real parts and one of imaginary parts, over 2^15.
  std::int32_t* left(Index block, Index i) const {
    return integers + 2 * (block * rows + i) * kSize;
  }
  /// Part re, im or re + im of the right hop's rows from j on, as the lanes. Each pair has one
  /// pack.
  std::int32_t* right(Index j, Index part) const {
    return left(num_blocks, 0) + (3 * j + part * kSize) * num_blocks * kSize;
  }

  // For the adjoint, the lanes are elements, and a pair is two rows of the right hop.

  /// A single-precision row for the block.
  float* float_left(Index block, Index i) const { return floats + 2 * (block * rows + i) * kBlock; }
  /// Two packs for each pair.
  std::int32_t* paired_right(Index block, Index part) const {
    return right(padded<float>(cols), 0) + (3 * block + part) * depth() * kBlock;
  }
};

/// tile(i, p) = the sum over k < depth of a[i a_step + k] . b[k b_step + p b_pack]
template <int Rows, int Packs, int Depth = 0>
RISPP_INLINE void integer_tile(const std::int32_t* a, Index a_step, const std::int32_t* b,
                               Index b_step, Index b_pack, Index depth,
                               Integers (&out)[Rows * Packs]) {
  Integers tile[Rows * Packs];
  const auto add = [&](Index k, bool is_first) RISPP_LAMBDA_INLINE {
    Integers entries[Packs];
    unroll<Packs>([&](int p) RISPP_LAMBDA_INLINE {
      entries[p] = Integers::load(b + k * b_step + p * b_pack).in_register();
    });
    unroll<Rows * Packs>([&](int t) RISPP_LAMBDA_INLINE {
      const Integers product =
          dot_pairs(Integers::all(a[t / Packs * a_step + k]), entries[t % Packs]);
      tile[t] = (is_first ? product : tile[t] + product).in_register();
    });
  };
  add(0, true);
  if constexpr (Depth > 0)
    unroll<Depth - 1>([&](int k) RISPP_LAMBDA_INLINE { add(k + 1, false); });
  else
    for (Index k = 1; k < depth; ++k) add(k, false);
  unroll<Rows * Packs>([&](int t) RISPP_LAMBDA_INLINE { out[t] = tile[t]; });
}

/// out += factor times the cascade of `count` blocks from `first` on. `theta` has two packs for
/// each. `out` has a single-precision row for each row of the left hop.
template <int MostRows, int MostPacks>
void add_integer_cascade(IntegerHops hops, Index first, Index count, const std::int32_t* theta,
                         float factor, float* out) {
  constexpr Index kSize = Single::kSize, kPlane = IntegerHops::kChunk / 2;
  alignas(64) std::int32_t turned[3 * MostRows * kPlane];
  const Index width = padded<float>(hops.cols), next_pack = hops.right(kSize, 0) - hops.right(0, 0);
  for_tiles<MostRows>(0, hops.rows, [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
    constexpr int kRows = decltype(rows)::value;
    for (Index b = 0; b < count; ++b) {
      const Integers x = Integers::load(theta + 2 * b * kSize),
                     y = Integers::load(theta + (2 * b + 1) * kSize);
      const std::int32_t* left = hops.left(first + b, row);
      unroll<kRows>([&](int i) RISPP_LAMBDA_INLINE {
        const Integers u = Integers::load(left + 2 * i * kSize),
                       v = Integers::load(left + (2 * i + 1) * kSize);
        const Integers re = subtract_halves(multiply_halves(u, x), multiply_halves(v, y));
        const Integers im = add_halves(multiply_halves(u, y), multiply_halves(v, x));
        std::int32_t* to = turned + 3 * i * kPlane + b * kSize;
        re.store(to), im.store(to + kPlane), add_halves(re, im).store(to + 2 * kPlane);
      });
    }
    for_tiles<MostPacks, kSize>(0, width, [&](auto packs, Index col) RISPP_LAMBDA_INLINE {
      constexpr int kPacks = decltype(packs)::value;
      Integers parts[3][kRows * kPacks];
      for (int m = 0; m < 3; ++m)
        integer_tile<kRows, kPacks>(turned + m * kPlane, 3 * kPlane,
                                    hops.right(col, m) + first * kSize * kSize, kSize, next_pack,
                                    count * kSize, parts[m]);
      unroll<kRows * kPacks>([&](int t) RISPP_LAMBDA_INLINE {
        const Integers ac = parts[0][t], bd = parts[1][t];
        const ComplexSingle z{(ac - bd).as_floats(), (parts[2][t] - (ac + bd)).as_floats()};
        float* to = out + 2 * ((row + t / kPacks) * width + col + t % kPacks * kSize);
        store_pair(load_pair(to) + factor * z, to);
      });
    });
  });
}

/// The single-precision row out += factor diag(left^H W conj(right)), which has whole blocks. For
/// each row of W, `weights` has the three parts re, im and im - re, each `plane` pairs long.
template <int Depth>
void add_integer_adjoint(IntegerHops hops, const std::int32_t* weights, Index plane, float factor,
                         float* out) {
  constexpr Index kBlock = IntegerHops::kBlock;
  const Index depth = Depth > 0 ? Depth : hops.depth();
  for (Index b = 0; b < hops.num_blocks; ++b) {
    ComplexSingle sums[2] = {ComplexSingle::zero(), ComplexSingle::zero()};
    const std::int32_t* right = hops.paired_right(b, 0);
    for_tiles<4>(0, hops.rows, [&](auto rows, Index row) RISPP_LAMBDA_INLINE {
      constexpr int kRows = decltype(rows)::value;
      Integers parts[3][2 * kRows];
      unroll<3>([&](int m) RISPP_LAMBDA_INLINE {
        integer_tile<kRows, 2, Depth>(weights + (3 * row + m) * plane, 3 * plane,
                                      right + m * depth * kBlock, kBlock, Single::kSize, depth,
                                      parts[m]);
      });
      const float* left = hops.float_left(b, row);
      unroll<2 * kRows>([&](int t) RISPP_LAMBDA_INLINE {
        const Integers ac = parts[0][t], bd = parts[1][t];
        const ComplexSingle product{(ac + bd).as_floats(), (parts[2][t] + (ac - bd)).as_floats()};
        sums[t % 2] = add_conj_product(sums[t % 2], load_pair(left + t * kBlock), product);
      });
    });
    unroll<2>([&](int p) RISPP_LAMBDA_INLINE {
      float* to = out + (2 * b + p) * kBlock;
      store_pair(load_pair(to) + factor * sums[p], to);
    });
  }
}

#endif

}  // namespace rispp::detail
