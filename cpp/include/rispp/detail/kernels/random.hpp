// A small random generator that gives the same numbers with every standard library.
#pragma once

#include <cmath>
#include <cstdint>

#include "rispp/types.hpp"

namespace rispp::detail {

/// SplitMix64 (Steele, Lea and Flood, 2014).
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  /// The seed of an independent stream, numbered `index`, that belongs to `seed`.
  static std::uint64_t derive(std::uint64_t seed, std::uint64_t index) {
    return Random(Random(seed).next() ^ (index * 0xd1342543de82ef95u)).next();
  }

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return z ^ (z >> 31);
  }

  /// Uniform on the unit circle.
  Complex phasor() {
    double squared;
    const Complex z = in_disc(squared);
    return z * (1 / std::sqrt(squared));
  }

  /// CN(0, 1), by Marsaglia's polar method.
  Complex gaussian() {
    double squared;
    const Complex z = in_disc(squared);
    return z * std::sqrt(-std::log(squared) / squared);
  }

 private:
  Complex in_disc(double& squared) {
    for (;;) {
      const std::uint64_t bits = next();
      const double x = (static_cast<double>(bits >> 32) + 0.5) * 0x1p-31 - 1;
      const double y = (static_cast<double>(bits & 0xffffffffu) + 0.5) * 0x1p-31 - 1;
      squared = x * x + y * y;
      if (squared < 1) return {x, y};
    }
  }

  std::uint64_t state_;
};

}  // namespace rispp::detail
