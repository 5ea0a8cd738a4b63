// The designs of all draws, gathered into the struct that a saved design has.
#pragma once

#include "rispp/design.hpp"
#include "settings.hpp"

namespace rispp::mex {

class Designs {
 public:
  explicit Designs(const Problem& problem)
      : problem_(problem),
        theta_(fields_.array("theta", {problem.user.num_elements, count_}, mxCOMPLEX)),
        precoder_(beams("precoder", problem.user.num_tx)),
        combiner_(beams("combiner", problem.user.num_rx)),
        histories_(problem.options.record_history ? count_ : 0),
        powers_(count_),
        missed_(count_) {
    for (const char* name :
         {"rate", "nmse", "channel_power", "stationarity", "iterations", "warm_up", "status"})
      figures_.push_back(fields_.array(name, {1, count_}).real);
    if (problem.options.surface.states.size() > 0)
      states_ = fields_.array("state_indices", {problem.user.num_elements, count_});
    if (problem.active) radiated_ = fields_.array("surface_power", {1, count_});
    if (!problem.is_cell) return;
    rates_ = fields_.array("rates", {problem.num_users, count_});
    utility_ = fields_.array("utility", {1, count_});
  }

  /// Threads may store different draws at once.
  void store(Index draw, double power, const Design& design) {
    theta_.write(draw, design.theta);
    const Index pages = static_cast<Index>(design.precoders.size());
    for (Index page = 0; page < pages; ++page) {
      precoder_.write(draw * pages + page, design.precoders[page]);
      combiner_.write(draw * pages + page, design.combiners[page]);
    }
    auto figure = figures_.begin();
    for (const double value :
         {design.rate, design.nmse, design.channel_power, design.stationarity,
          static_cast<double>(design.iterations), static_cast<double>(design.warm_up),
          static_cast<double>(design.status)})
      (*figure++)[draw] = value;
    if (const Index size = design.theta.size(); states_.real)
      std::copy_n(design.state_indices.begin(), size, states_.real + draw * size);
    if (!histories_.empty()) histories_[draw] = design.history;
    powers_[draw] = power;
  }

  void store(Index draw, double power, const MultiUserDesign& design) {
    store(draw, power, static_cast<const Design&>(design));
    if (!problem_.is_cell) return;
    rates_.write(draw, design.rates);
    utility_.real[draw] = design.utility;
    for (Index k = design.rates.size(); k-- > 0;)
      if (!design.reached[k] && (!problem_.weights.given() || problem_.weights.reals(draw)[k] > 0))
        missed_[draw] = k + 1;
  }

  void store(Index draw, double power, const ActiveDesign& design) {
    store(draw, power, static_cast<const MultiUserDesign&>(design));
    if (problem_.active) radiated_.real[draw] = design.surface_power;
  }

  mxArray* finish() {
    if (problem_.options.record_history) add_history();
    fields_.add("settings", settings_struct(problem_, powers_));
    return fields_.get();
  }

  std::vector<Message> warnings() const {
    std::vector<Message> found;
    if (const auto doubt = problem_.doubt_about_draws()) found.emplace_back("rispp:draws", *doubt);
    const auto nonzero = [](auto value) { return value != 0; };
    const double *status = figures_.back(), *end = status + count_;
    if (const auto first = std::find_if(status, end, nonzero); first != end)
      found.emplace_back("rispp:convergence",
                         text(std::count_if(status, end, nonzero), " of ", count_,
                              " draws did not converge (first: draw ", first - status + 1,
                              "). The best design found is returned; see its status"));
    if (const auto at = std::find_if(missed_.begin(), missed_.end(), nonzero); at != missed_.end())
      found.emplace_back("rispp:zeroChannel",
                         text("user ", *at, " of draw ", at - missed_.begin() + 1,
                              " has a zero channel. Such a user gets the rate 0 and is left out of "
                              "the utility"));
    for (Index draw = 0; problem_.active && draw < count_; ++draw) {
      if (radiated_.real[draw] <= (1 + 1e-6) * problem_.active->power) continue;
      found.emplace_back("rispp:surfacePower",
                         text("with this precoder the surface radiates ", radiated_.real[draw],
                              " in draw ", draw + 1, ", which exceeds SurfacePower"));
      break;
    }
    return found;
  }

 private:
  Output beams(const char* name, Index rows) {
    std::vector<Index> shape{rows, problem_.options.num_streams};
    if (problem_.layout.wideband) shape.push_back(problem_.band());
    if (problem_.is_cell) shape.push_back(problem_.num_users);
    shape.push_back(count_);
    return fields_.array(name, shape, mxCOMPLEX);
  }

  /// Each draw's is padded with its last value.
  void add_history() {
    std::size_t length = 1;
    for (const auto& history : histories_) length = std::max(length, history.size());
    double* out = fields_.array("history", {static_cast<Index>(length), count_}).real;
    for (const auto& history : histories_)
      out = std::fill_n(std::copy(history.begin(), history.end(), out), length - history.size(),
                        history.back());
  }

  const Problem& problem_;
  const Index count_ = problem_.count();
  Struct fields_;
  Output theta_, precoder_, combiner_, states_, rates_, utility_, radiated_;
  std::vector<double*> figures_;
  std::vector<std::vector<double>> histories_;
  RealVector powers_;
  /// For each draw, the first user with a weight but no channel, counted from 1.
  std::vector<Index> missed_;
};

}  // namespace rispp::mex
