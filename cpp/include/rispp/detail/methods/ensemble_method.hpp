// A search for the one setting of an ensemble, from the options to a design.
#pragma once

#include "rispp/detail/methods/link_method.hpp"
#include "rispp/detail/utility/ensemble.hpp"

namespace rispp::detail {

template <class Climber>
class EnsembleMethod {
 public:
  /// `sizes.num_subcarriers` counts those of all links.
  EnsembleMethod(const Dimensions& sizes, Index num_links, const Options& options)
      : cascade_(sizes),
        surface_(options.surface),
        ensemble_(cascade_.channels(), num_links, options.streams_for(sizes), options.fairness),
        phases_(cascade_.num_elements(), surface_.amplitude),
        run_(cascade_, ensemble_, Rules::of(options)),
        climb_(make_climb<Climber>(run_, phases_, ensemble_)),
        search_(run_, climb_, surface_),
        one_(sized_design({sizes.num_rx, sizes.num_tx, 1, sizes.num_subcarriers / num_links},
                          options.streams_for(sizes))) {
    options.validate(sizes);
    static_cast<Design&>(design_) = sized_design(sizes, options.streams_for(sizes));
    design_.theta.setOnes(sizes.num_elements);
    design_.rates.setZero(num_links);
    design_.reached.assign(num_links, true);
  }

  Link& link() { return cascade_; }
  void set_seed(std::uint64_t seed) { run_.rules.seed = seed; }
  void set_weights(const RealVectorView& weights) { ensemble_.mean().set_weights(weights); }
  /// Call after the hops are set.
  void set_levels(double power, const RealVectorView& noises) {
    share_noise(cascade_, power, noises, ensemble_.noise_whitening());
  }

  const MultiUserDesign& solve(const VectorView* initial) {
    serve(any_setting(run_, climb_, surface_));
    const Found& found = search_(initial);
    write_found(found, design_);
    return finish(found.theta);
  }

  const MultiUserDesign& evaluate(const VectorView& theta) {
    Run& run = run_;
    assign_passive(run.theta, theta);
    serve(run.theta);
    design_.iterations = design_.warm_up = 0;
    design_.status = Status::kConverged;
    design_.state_indices.clear();
    design_.history.assign(run.rules.record_history ? 1 : 0, 0);
    return finish(run.theta);
  }

 private:
  void serve(Split theta) {
    const Channels& h = cascade_.set_theta(theta);
    for (Index k = 0; k < design_.rates.size(); ++k)
      design_.reached[k] =
          ensemble_.part(h, k).mean_power() * std::pow(h.units().scale, 2) > 1e-150;
    ensemble_.mean().serve([&](Index k) { return design_.reached[k]; });
  }

  const MultiUserDesign& finish(Split theta) {
    const Channels& h = cascade_.set_theta(theta);
    const Index count = design_.rates.size(), band = h.count() / count;
    design_.nmse = 0;
    for (Index k = 0; k < count; ++k) {
      write_transceiver(ensemble_.link(k), ensemble_.part(h, k), one_);
      for (Index s = 0; s < band; ++s) {
        design_.precoders[k * band + s] = one_.precoders[s];
        design_.combiners[k * band + s] = ensemble_.noise_whitening()[k] * one_.combiners[s];
      }
      design_.rates[k] = one_.rate;
      design_.nmse += one_.nmse / count;
    }
    design_.rate = design_.rates.mean();
    design_.utility = ensemble_.mean().as_given(design_.rates);
    if (!design_.history.empty()) design_.history.back() = design_.utility;
    design_.channel_power = h.mean_power();
    run_.utility.reset();
    run_.differentiate(run_.utility.last_stage());
    design_.stationarity = stationarity(phases_, theta, run_.gradient());
    for (Index n = 0; n < theta.cols; ++n) design_.theta[n] = theta(0, n);
    return design_;
  }

  LinearCascade cascade_;
  Surface surface_;
  Ensemble ensemble_;
  FreePhases phases_;
  Run run_;
  Climber climb_;
  Search search_;
  Design one_;
  MultiUserDesign design_;
};

}  // namespace rispp::detail
