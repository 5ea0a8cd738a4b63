// What the hardware of a surface can do.
#pragma once

#include <vector>

#include "rispp/detail/kernels/checks.hpp"

namespace rispp {

/// The default is an ideal surface: continuous, independent phases without loss.
struct Surface {
  /// Each element's loss, from 0 (dead) to 1. Empty is none.
  RealVector amplitude;
  /// The values that an element can take before that loss: one row that all share, or a row for
  /// each. Empty is continuous.
  Matrix states;
  /// Each element's group, numbered from 0. A group shares one control.
  std::vector<Index> groups;
  /// A state or setting of phase phi has the further amplitude
  /// min_amplitude + (1 - min_amplitude) ((sin(phi - phase_offset) + 1) / 2)^steepness.
  double min_amplitude = 1, steepness = 1.6, phase_offset = 0.43 * EIGEN_PI;
  /// False only puts the ideal surface's solution on the nearest setting.
  bool refine = true;

  /// The `states` of a surface with this many bits: state m is exp(2 pi j m / 2^bits).
  static Matrix uniform_states(int bits) {
    if (bits < 1 || bits > 16) detail::refuse("bits is ", bits, ", expected 1 to 16");
    Matrix states(1, Index{1} << bits);
    for (Index m = 0; m < states.size(); ++m)
      states(m) = std::polar(1.0, 2 * static_cast<double>(EIGEN_PI) * m / states.size());
    return states;
  }

  /// Whether some phases, or combinations of them, are out of reach.
  bool restricted() const { return states.size() > 0 || !groups.empty() || min_amplitude < 1; }

  void validate(Index num_elements) const {
    using detail::refuse;
    const auto check_size = [=](const char* name, Index size) {
      if (size != 0 && size != num_elements)
        refuse("the surface's ", name, " is for ", size, " elements, expected ", num_elements);
    };
    check_size("amplitude", amplitude.size());
    check_size("states", states.rows() == 1 ? 0 : states.rows());
    check_size("groups", static_cast<Index>(groups.size()));
    if (!(amplitude.array() >= 0 && amplitude.array() <= 1).all())
      refuse("the surface's amplitude must be from 0 to 1");
    if (!(states.array().abs2() <= detail::kLargestSquaredModulus).all())
      refuse("the surface's states must have a modulus of at most 1");
    if (!(min_amplitude >= 0 && min_amplitude <= 1))
      refuse("min_amplitude is ", min_amplitude, ", expected 0 to 1");
    detail::check_not_negative("steepness", steepness);
    if (!std::isfinite(phase_offset)) refuse("phase_offset is not finite");
    for (const Index group : groups)
      if (group < 0 || group >= num_elements)
        refuse("the surface has a group ", group, ", expected 0 to ", num_elements - 1);
  }
};

}  // namespace rispp
