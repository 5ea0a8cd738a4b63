// The two hops in 16-bit integers, for products that have three digits and take two thirds of the
// time of those in single precision.
#pragma once

#include "rispp/detail/cascade/link.hpp"
#include "rispp/detail/cascade/rough_products.hpp"

namespace rispp::detail {

#ifdef RISPP_HAS_INTEGER_PACKS

/// It is used as `SingleHops` is, but its rows must be padded to an even number of packs. Each
/// antenna has a scale of its own, so that a weak one keeps its digits.
class RoughHops {
 public:
  /// Whether the products are long enough to repay their conversions, and fill the lanes.
  static bool suits(Index rows, Index cols, Index num_elements) {
    return rows >= 4 && 4 * padded<float>(cols) <= 5 * cols && num_elements >= 64 &&
           rows * cols * num_elements >= 8192;
  }

  RoughHops(const Link& link, Index rows, Index cols)
      : shape_{nullptr, nullptr, rows, cols, (link.num_elements() + kBlock - 1) / kBlock},
        width_(padded<float>(cols)),
        integers_(link.num_subcarriers() * shape_.num_integers()),
        weights_(3 * rows * width_ / 2),
        floats_(link.num_subcarriers() * shape_.num_floats()),
        sums_(2 * rows * width_),
        left_sizes_(rows, link.num_subcarriers()),
        right_sizes_(Eigen::MatrixXd::Zero(padded(cols), link.num_subcarriers())),
        factors_(cols) {}

  void take(Split left, Split right, double scale, Index k) {
    take_left(left, hops(k), &left_sizes_(0, k));
    take_right(right, hops(k), &right_sizes_(0, k));
    left_sizes_.col(k) *= scale;
  }

  void add_step(Index k, const float* step, Split h) {
    constexpr Index kMost = IntegerHops::kChunk / kBlock;
    sums_.setZero();
    for (Index first = 0; first < shape_.num_blocks; first += kMost) {
      const Index count = std::min(kMost, shape_.num_blocks - first);
      const float* from = step + 2 * first * kBlock;
      const float norm = Eigen::VectorXf::Map(from, 2 * count * kBlock).norm();
      if (!(norm > 1e-15f)) continue;
      alignas(64) std::int32_t theta[IntegerHops::kChunk];
      const float factor = IntegerHops::kMostModulus / norm;
      for (Index n = 0; n < count * kBlock; n += kBlock)
        store_pairs(factor * load_pair(from + 2 * n), factor * load_pair(from + 2 * n + kBlock),
                    theta + n);
      const auto add = width_ == kSize ? add_integer_cascade<8, 1> : add_integer_cascade<4, 2>;
      add(hops(k), first, count, theta, 1 / factor, sums_.data());
    }
    const float* sums = sums_.data();
    for_packs(h, [=, size = sizes(k), width = width_](Index i, Index j) {
      h.store(i, j, h.load(i, j) + size(i, j) * load_widened(sums + 2 * i * width, j));
    });
  }

  void adjoint(Index k, Split weights, float* c) {
    if (k == 0) std::fill_n(c, 2 * kBlock * shape_.num_blocks, 0.0f);
    const Sizes size = sizes(k);
    const auto entry = [=](Index i, Index j) RISPP_LAMBDA_INLINE {
      return j < weights.cols ? size(i, j) * weights.load(i, j) : ComplexPack::zero();
    };
    double squared = 0;
    for (Index i = 0; i < weights.rows; ++i) {
      Pack sum = Pack::all(0);
      for (Index j = 0; j < weights.cols; j += kLanes)
        sum = sum + real_dot(entry(i, j), entry(i, j));
      squared = std::max(squared, sum.sum());
    }
    if (!(squared > 1e-60 && squared < 1e60)) return;
    const double factor = IntegerHops::kMostModulus / std::sqrt(squared);
    const Index plane = width_ / 2;
    std::int32_t* to = weights_.data();
    for (Index i = 0; i < weights.rows; ++i, to += 2 * plane)
      for (Index j = 0; j < weights.cols; j += kSize, to += kSize / 2) {
        const ComplexPack low = factor * entry(i, j), high = factor * entry(i, j + kLanes);
        const Integers re = Integers::nearest(joined(low.re, high.re));
        const Integers im = Integers::nearest(joined(low.im, high.im));
        re.store_narrowed(to);
        im.store_narrowed(to + plane);
        (im - re).store_narrowed(to + 2 * plane);
      }
    const auto add = shape_.depth() == 4 ? add_integer_adjoint<4> : add_integer_adjoint<0>;
    add(hops(k), weights_.data(), plane, 1 / factor, c);
  }

 private:
  static constexpr Index kSize = Single::kSize, kBlock = IntegerHops::kBlock;

  /// What a unit of the products stands for, in each pack of a channel.
  struct Sizes {
    const double *left, *right;
    RISPP_INLINE Pack operator()(Index i, Index j) const { return left[i] * Pack::load(right + j); }
  };
  Sizes sizes(Index k) const { return {&left_sizes_(0, k), &right_sizes_(0, k)}; }

  static void store_pairs(ComplexSingle low, ComplexSingle high, std::int32_t* to) {
    Integers::pairs(low.re, high.re).store(to);
    Integers::pairs(low.im, high.im).store(to + kSize);
  }

  /// `factor` times a pack of a hop's row, and zeros beyond the hop.
  static RISPP_INLINE ComplexSingle narrowed(Split hop, Index i, Index n, double factor) {
    const auto half = [=](Index at) RISPP_LAMBDA_INLINE {
      return i < hop.rows && at < hop.cols ? factor * hop.load(i, at) : ComplexPack::zero();
    };
    const ComplexPack low = half(n), high = half(n + kLanes);
    return {joined(low.re, high.re), joined(low.im, high.im)};
  }

  /// A row's largest modulus, and the largest norm of one of its chunks.
  static std::pair<double, double> extent(Split row) {
    Pack largest = Pack::all(0);
    double most = 0;
    for (Index begin = 0; begin < row.cols; begin += IntegerHops::kChunk) {
      Pack sum = Pack::all(0);
      for (Index n = begin; n < std::min(begin + IntegerHops::kChunk, row.cols); n += kLanes) {
        const Pack squared = real_dot(row.load(0, n), row.load(0, n));
        largest = larger(largest, squared), sum = sum + squared;
      }
      most = std::max(most, sum.sum());
    }
    return {std::sqrt(largest.largest()), std::sqrt(most)};
  }

  static void take_left(Split hop, IntegerHops to, double* sizes) {
    for (Index i = 0; i < hop.rows; ++i) {
      sizes[i] = 1.001 * extent(hop.middle_rows(i, 1)).first;
      const double factor = sizes[i] > 1e-140 ? 1 / sizes[i] : 0;
      for (Index b = 0; b < to.num_blocks; ++b) {
        const ComplexSingle low = narrowed(hop, i, b * kBlock, factor),
                            high = narrowed(hop, i, b * kBlock + kSize, factor);
        store_pair(low, to.float_left(b, i)), store_pair(high, to.float_left(b, i) + kBlock);
        store_pairs(32768.0f * low, 32768.0f * high, to.left(b, i));
      }
    }
  }

  void take_right(Split hop, IntegerHops to, double* sizes) {
    // The adjoint's sums run over all rows.
    const double most =
        std::min<double>(IntegerHops::kMostModulus, IntegerHops::kMostNorm / std::sqrt(hop.rows));
    for (Index j = 0; j < hop.rows; ++j) {
      const auto [modulus, norm] = extent(hop.middle_rows(j, 1));
      sizes[j] = std::max(modulus / most, norm / IntegerHops::kMostNorm);
      factors_[j] = modulus > 1e-140 ? 1 / sizes[j] : 0;
    }
    for (Index b = 0; b < to.num_blocks; ++b)
      for (Index first = 0; first < hop.rows; first += kSize) {
        Single parts[3][kSize][2];
        for (Index j = 0; j < kSize; ++j)
          for (Index p = 0; p < 2; ++p) {
            const ComplexSingle z = narrowed(hop, first + j, b * kBlock + p * kSize,
                                             factors_[std::min(first + j, hop.rows - 1)]);
            // Rounded first, or the three parts would not agree.
            const Single re = Integers::nearest(z.re).as_floats(),
                         im = Integers::nearest(z.im).as_floats();
            parts[0][j][p] = re, parts[1][j][p] = im, parts[2][j][p] = re + im;
          }
        for (Index m = 0; m < 3; ++m) {
          Integers square[kSize];
          for (Index j = 0; j < kSize; ++j)
            square[j] = Integers::pairs(parts[m][j][0], parts[m][j][1]);
          Integers::transpose(square);
          for (Index n = 0; n < kSize; ++n)
            square[n].store(to.right(first, m) + (b * kSize + n) * kSize);
          for (Index j = 0; j < kSize && first + j < hop.rows; j += 2)
            for (Index p = 0; p < 2; ++p)
              Integers::pairs(parts[m][j][p], parts[m][j + 1][p])
                  .store(to.paired_right(b, m) + (first + j + p) * kSize);
        }
      }
  }

  IntegerHops hops(Index k) {
    IntegerHops hops = shape_;
    hops.integers = integers_.data() + k * shape_.num_integers();
    hops.floats = floats_.data() + k * shape_.num_floats();
    return hops;
  }

  IntegerHops shape_;
  Index width_;
  Eigen::Matrix<std::int32_t, Eigen::Dynamic, 1> integers_, weights_;
  Eigen::VectorXf floats_, sums_;
  Eigen::MatrixXd left_sizes_, right_sizes_;
  RealVector factors_;
};

#else

struct RoughHops {
  static bool suits(Index, Index, Index) { return false; }
  RoughHops(const Link&, Index, Index) {}
  void take(Split, Split, double, Index) {}
  void add_step(Index, const float*, Split) {}
  void adjoint(Index, Split, float*) {}
};

#endif

}  // namespace rispp::detail
