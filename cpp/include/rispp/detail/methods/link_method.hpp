// A search for one user with a given climb, from the options to a design.
#pragma once

#include "rispp/detail/cascade/linear.hpp"
#include "rispp/detail/search/search.hpp"
#include "rispp/detail/utility/transceiver.hpp"

namespace rispp::detail {

/// Copies what a search found into any kind of design.
template <class AnyDesign>
void write_found(const Found& found, AnyDesign& design) {
  design.iterations = found.outcome.iterations;
  design.warm_up = found.warm_up;
  design.status = found.outcome.status;
  design.history = found.history;
  design.state_indices = found.state_indices;
}

/// Takes a theta that the caller chose.
inline void assign_passive(Split to, const VectorView& theta) {
  check_phases("theta", theta, to.cols);
  if (theta.cwiseAbs2().maxCoeff() > kLargestSquaredModulus)
    refuse("theta has a modulus above 1, but the surface is passive");
  assign(to, theta.transpose());
}

/// Gives the link the least of several receivers' noises. `quiet` is the root of that over each.
inline void share_noise(Link& link, double power, const RealVectorView& noises, RealVector& quiet) {
  check_per_user("user_noise", noises.size(), quiet.size());
  for (const double noise : noises) check_positive("an entry of user_noise", noise);
  link.set_power(power, noises.minCoeff());
  quiet = (noises.minCoeff() / noises.array()).sqrt();
}

/// A theta at which a receiver's channel is zero only if it is at every setting.
inline Split any_setting(Run& run, const Climb& climb, const Surface& surface) {
  const Split theta = run.theta;
  climb.starts().fixed();
  for (Index n = 0; surface.states.rows() > 1 && n < theta.cols; ++n)
    if (surface.states.row(n).isZero(0)) theta.set(0, n, 0);
  return theta;
}

template <class Climber, class AnyUtility, class... Arguments>
Climber make_climb(Run& run, SurfaceModel& surface, [[maybe_unused]] AnyUtility& utility,
                   const Arguments&... arguments) {
  if constexpr (std::is_constructible_v<Climber, Run&, SurfaceModel&>)
    return Climber(run, surface);
  else
    return Climber(run, surface, utility, arguments...);
}

template <class Climber>
class LinkMethod {
 public:
  /// The `arguments` go to the climb.
  template <class... Arguments>
  LinkMethod(const Dimensions& sizes, const Options& options, const Arguments&... arguments)
      : cascade_(sizes),
        surface_(options.surface),
        user_(cascade_.rows(), cascade_.cols(), sizes.num_subcarriers, options.objective,
              checked_streams(sizes, options)),
        phases_(cascade_.num_elements(), surface_.amplitude),
        run_(cascade_, user_, Rules::of(options)),
        climb_(make_climb<Climber>(run_, phases_, user_, arguments...)),
        search_(run_, climb_, surface_),
        design_(sized_design(sizes, user_.num_streams())) {
    design_.theta.setOnes(sizes.num_elements);
    design_.state_indices.reserve(surface_.states.size() > 0 ? sizes.num_elements : 0);
  }

  Link& link() { return cascade_; }
  const Design& design() const { return design_; }
  void set_seed(std::uint64_t seed) { run_.rules.seed = seed; }

  /// Optimises the link, whose hops and power are set. `initial` may be null.
  const Design& solve(const VectorView* initial) {
    const Found& found = search_(initial);
    write_found(found, design_);
    return finish(found.theta);
  }

  /// The best transceiver for a given theta.
  const Design& evaluate(const VectorView& theta) {
    Run& run = run_;
    assign_passive(run.theta, theta);
    design_.iterations = design_.warm_up = 0;
    design_.status = Status::kConverged;
    design_.state_indices.clear();
    finish(run.theta);
    const bool mse = user_.objective() == Objective::kMse;
    if (run.rules.record_history) design_.history.assign(1, mse ? design_.nmse : design_.rate);
    return design_;
  }

 protected:
  LinearCascade cascade_;
  Surface surface_;
  OneUser user_;
  FreePhases phases_;
  Run run_;
  Climber climb_;
  Search search_;
  Design design_;

 private:
  static Index checked_streams(const Dimensions& sizes, const Options& options) {
    options.validate(sizes);
    return options.streams_for(sizes);
  }

  const Design& finish(Split theta) {
    write_transceiver(user_, cascade_.set_theta(theta), design_);
    design_.channel_power = cascade_.channels().mean_power();
    run_.utility.reset();
    run_.differentiate(0);
    design_.stationarity = stationarity(phases_, theta, run_.gradient());
    for (Index n = 0; n < theta.cols; ++n) design_.theta[n] = theta(0, n);
    return design_;
  }
};

}  // namespace rispp::detail
