// The surface with a phase for each group of elements, and a loss that may depend on that phase.
#pragma once

#include "rispp/detail/surface/free_phases.hpp"
#include "rispp/detail/surface/groups.hpp"
#include "rispp/surface.hpp"

namespace rispp::detail {

/// theta_n = amplitude_n beta(phi_g) exp(j phi_g) for each element n of group g.
class GroupPhases final : public PhaseSurface {
 public:
  /// `surface` must outlive it.
  GroupPhases(const Surface& surface, Index num_elements)
      : PhaseSurface(Groups::count_of(surface.groups, num_elements)),
        surface_(surface),
        groups_(surface.groups, num_elements),
        offset_(std::polar(1.0, -surface.phase_offset)),
        theta_(1, num_elements),
        pulls_(1, point_size) {}

  const Groups& groups() const { return groups_; }
  bool grouped() const { return !surface_.groups.empty(); }
  bool has_phase_loss() const { return surface_.min_amplitude < 1; }
  double amplitude(Index n) const {
    return surface_.amplitude.size() > 0 ? surface_.amplitude[n] : 1;
  }

  /// beta - j dbeta/dphi at this phase, so that dtheta/dphi = j * amplitude * phasor * response.
  Complex response(Complex phasor) const {
    if (!has_phase_loss()) return 1;
    const Complex shifted = phasor * offset_;
    const double height = std::clamp((shifted.imag() + 1) / 2, 1e-300, 1.0);
    const double rise = (1 - surface_.min_amplitude) * std::pow(height, surface_.steepness);
    const double slope = surface_.steepness * rise * shifted.real() / (2 * std::max(height, 1e-12));
    return {surface_.min_amplitude + rise, -slope};
  }

  /// Gives each group the mean phase of turn * target, which may be theta.
  void average(Split target, Complex turn, Split theta) const {
    for (Index g = 0; g < point_size; ++g) spread(g, unit(turn * groups_.sum(g, target)), theta);
  }

  void project(Split theta) override { average(theta, 1, theta); }
  void locate(Split theta, Split point) const override {
    for (Index g = 0; g < point_size; ++g) point.set(0, g, unit(groups_.sum(g, theta)));
  }
  Split coefficients(Split point) override {
    for (Index g = 0; g < point_size; ++g) spread(g, point(0, g), theta_);
    return theta_;
  }

  /// Each group's slope is shared among its members.
  void keep_free_part(Split theta, Split c) const override {
    for (Index g = 0; g < point_size; ++g) {
      const Complex sum = groups_.sum(g, theta), phasor = unit(sum);
      const double slope = sum == 0.0 ? 0 : (by_phasor(g, phasor, c) * std::conj(phasor)).imag();
      for (const Index n : groups_[g]) c.set(0, n, slope / static_cast<double>(groups_[g].size()));
    }
  }

 private:
  void spread(Index g, Complex phasor, Split theta) const {
    const Complex value = response(phasor).real() * phasor;
    for (const Index n : groups_[g]) theta.set(0, n, amplitude(n) * value);
  }

  /// The slope is 2 Re(conj(c) dtheta/dphi), summed over the group.
  Complex by_phasor(Index g, Complex phasor, Split c) const {
    Complex sum = 0;
    for (const Index n : groups_[g]) sum += amplitude(n) * c(0, n);
    return sum * std::conj(response(phasor));
  }
  Split by_phasors(Split point, Split c) override {
    for (Index g = 0; g < point_size; ++g) pulls_[0].set(0, g, by_phasor(g, point(0, g), c));
    return pulls_;
  }

  const Surface& surface_;
  Groups groups_;
  Complex offset_;
  SplitMatrix theta_, pulls_;
};

}  // namespace rispp::detail
