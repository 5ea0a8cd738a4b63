// A search for several users with a given climb, from the options to a design.
#pragma once

#include "rispp/detail/methods/link_method.hpp"
#include "rispp/detail/utility/downlink.hpp"
#include "rispp/detail/utility/receivers.hpp"

namespace rispp::detail {

/// `user` has one user's antennas.
inline CellSizes checked_cell(const Dimensions& user, Index num_users, const Options& options) {
  check_at_least("num_users", num_users, 1);
  check_at_least("num_rx", user.num_rx, 1);
  options.validate(user);
  if (options.objective != Objective::kRate)
    refuse("several users have no least-MSE design; choose among rates with `fairness`");
  return {user, num_users, options.streams_for(user)};
}

template <class Climber>
class CellMethod {
 public:
  CellMethod(const Dimensions& user, Index num_users, const Options& options)
      : sizes_(checked_cell(user, num_users, options)),
        cascade_(sizes_.stacked()),
        surface_(options.surface),
        cell_(sizes_, options.fairness),
        phases_(cascade_.num_elements(), surface_.amplitude),
        run_(cascade_, cell_, Rules::of(options)),
        climb_(make_climb<Climber>(run_, phases_, cell_)),
        search_(run_, climb_, surface_),
        design_(sized_design(sizes_)),
        downlink_(cell_),
        receivers_(cell_) {
    design_.state_indices.reserve(surface_.states.size() > 0 ? user.num_elements : 0);
  }

  Link& link() { return cascade_; }
  const MultiUserDesign& design() const { return design_; }
  void set_seed(std::uint64_t seed) { run_.rules.seed = seed; }
  void set_weights(const RealVectorView& weights) { cell_.mean().set_weights(weights); }

  /// Call after the hops are set, with one noise for all or one for each user.
  void set_levels(double power, double noise) {
    cascade_.set_power(power, noise);
    cell_.noise_whitening().setOnes();
  }
  void set_levels(double power, const RealVectorView& noises) {
    share_noise(cascade_, power, noises, cell_.noise_whitening());
  }

  /// `initial` may be null.
  const MultiUserDesign& solve(const VectorView* initial) {
    serve(any_setting(run_, climb_, surface_));
    const Found& found = search_(initial);
    write_found(found, design_);
    return finish(found.theta);
  }

  /// The best precoders that a climb finds for a given theta.
  const MultiUserDesign& evaluate(const VectorView& theta) {
    Run& run = run_;
    assign_passive(run.theta, theta);
    serve(run.theta);
    design_.iterations = design_.warm_up = 0;
    design_.status = climb_.ascent().solve(run.theta).status;
    design_.state_indices.clear();
    design_.history.assign(run.rules.record_history ? 1 : 0, 0);
    return finish(run.theta);
  }

  /// Scores other precoders at the last design's theta, in the order of the design's.
  const MultiUserDesign& use_precoders(const std::vector<Matrix>& precoders) {
    design_.precoders = precoders;
    score();
    return design_;
  }

 protected:
  CellSizes sizes_;
  LinearCascade cascade_;
  Surface surface_;
  Cell cell_;
  FreePhases phases_;
  Run run_;
  Climber climb_;
  Search search_;
  MultiUserDesign design_;

 private:
  void serve(Split theta) {
    const Channels& h = cascade_.set_theta(theta);
    for (Index k = 0; k < sizes_.num_users; ++k) design_.reached[k] = cell_.reaches(h, k);
    cell_.mean().serve([&](Index k) { return design_.reached[k]; });
  }

  const MultiUserDesign& finish(Split theta) {
    const Channels& h = cascade_.set_theta(theta);
    downlink_.write(h, design_.precoders);
    score();
    design_.channel_power = h.mean_power();
    // Even rates hide how much each user's counts, which the sharpest mean's optimum shows.
    if (cell_.last_stage() > 0) climb_.ascent().variables(cell_.last_stage());
    run_.differentiate(run_.utility.last_stage());
    design_.stationarity = stationarity(phases_, theta, run_.gradient());
    for (Index n = 0; n < theta.cols; ++n) design_.theta[n] = theta(0, n);
    return design_;
  }

  /// The conversion to the downlink is part of the last iteration.
  void score() {
    receivers_.score(cascade_.channels(), design_);
    if (!design_.history.empty()) design_.history.back() = design_.utility;
  }

  Downlink downlink_;
  Receivers receivers_;
};

}  // namespace rispp::detail
