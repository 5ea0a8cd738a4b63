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
        search_(surface_, cascade_, ensemble_, Rules::of(options)),
        one_(sized_design({sizes.num_rx, sizes.num_tx, 1, sizes.num_subcarriers / num_links},
                          options.streams_for(sizes))) {
    options.validate(sizes);
    static_cast<Design&>(design_) = sized_design(sizes, options.streams_for(sizes));
    design_.theta.setOnes(sizes.num_elements);
    design_.rates.setZero(num_links);
    design_.reached.assign(num_links, true);
  }

  Link& link() { return cascade_; }
  void set_seed(std::uint64_t seed) { search_.run().rules.seed = seed; }
  void set_weights(const RealVectorView& weights) { ensemble_.mean().set_weights(weights); }
  /// Call after the hops are set.
  void set_levels(double power, const RealVectorView& noises) {
    share_noise(cascade_, power, noises, ensemble_.quiet());
  }

  const MultiUserDesign& solve(const VectorView* initial) {
    serve(any_setting(search_, surface_));
    const Found& found = search_(initial);
    write_found(found, design_);
    return finish(found.theta);
  }

  const MultiUserDesign& evaluate(const VectorView& theta) {
    Run<Ensemble>& run = search_.run();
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
    ensemble_.set_stage(ensemble_.num_stages() - 1);
    design_.nmse = 0;
    for (Index k = 0; k < count; ++k) {
      write_transceiver(ensemble_.link(k), ensemble_.part(h, k), one_);
      for (Index s = 0; s < band; ++s) {
        design_.precoders[k * band + s] = one_.precoders[s];
        design_.combiners[k * band + s] = ensemble_.quiet()[k] * one_.combiners[s];
      }
      design_.rates[k] = one_.rate;
      design_.nmse += one_.nmse / count;
    }
    design_.rate = design_.rates.mean();
    design_.utility = ensemble_.mean().as_given(design_.rates);
    if (!design_.history.empty()) design_.history.back() = design_.utility;
    design_.channel_power = h.mean_power();
    search_.run().value();
    design_.stationarity = stationarity(search_.run().gradient(), theta);
    for (Index n = 0; n < theta.cols; ++n) design_.theta[n] = theta(0, n);
    return design_;
  }

  LinearCascade cascade_;
  Surface surface_;
  Ensemble ensemble_;
  Search<Ensemble, Climber> search_;
  Design one_;
  MultiUserDesign design_;
};

}  // namespace rispp::detail
