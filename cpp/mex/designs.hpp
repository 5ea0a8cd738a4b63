// The designs of all draws, gathered into the struct that a saved design has.
#pragma once

#include "rispp/detail/methods/figures.hpp"
#include "settings.hpp"

namespace rispp::mex {

class Designs {
 public:
  explicit Designs(const Problem& problem)
      : problem_(problem),
        theta_(fields_.array("theta", {problem.user.num_elements, count_}, mxCOMPLEX)),
        precoder_(beams("precoder", problem.user.num_tx)),
        combiner_(beams("combiner", problem.user.num_rx)),
        histories_(problem.request.options.record_history ? count_ : 0),
        powers_(count_),
        missed_(count_) {
    for (const detail::Figure& figure : figures_of(problem.request))
      figures_.emplace_back(figure, fields_.array(figure.name, {1, count_}).real);
    if (sets_states(problem.request))
      states_ = fields_.array("state_indices", {problem.user.num_elements, count_});
    if (problem.layout.has_cells)
      rates_ = fields_.array("rates", {problem.request.num_cells, problem.num_users, count_});
    else if (problem.has_several)
      rates_ = fields_.array("rates", {problem.num_users, count_});
  }

  /// Threads may store different draws at once.
  void store(Index draw, double power, const ActiveDesign& design) {
    theta_.write(draw, design.theta);
    const Index pages = static_cast<Index>(design.precoders.size());
    for (Index page = 0; page < pages; ++page) {
      precoder_.write(draw * pages + page, design.precoders[page]);
      combiner_.write(draw * pages + page, design.combiners[page]);
    }
    for (const auto& [figure, row] : figures_) row[draw] = figure.of(design);
    if (const Index size = design.theta.size(); states_.real)
      std::copy_n(design.state_indices.begin(), size, states_.real + draw * size);
    if (!histories_.empty()) histories_[draw] = design.history;
    powers_[draw] = power;
    if (!problem_.has_several) return;
    const Index users = problem_.num_users;
    rates_.write(draw, design.rates.reshaped(users, problem_.request.num_cells).transpose());
    const Columns& weights = problem_.weights;
    for (Index k = design.rates.size(); k-- > 0;)
      if (!design.reached[k] && (!weights.given() || weights.reals(draw)[k % users] > 0))
        missed_[draw] = k + 1;
  }

  mxArray* finish() {
    if (problem_.request.options.record_history)
      detail::write_histories(histories_, [&](Index length) {
        return fields_.array("history", {length, count_}).real;
      });
    fields_.add("settings", settings_struct(problem_, powers_));
    return fields_.get();
  }

  std::vector<Message> warnings() const {
    std::vector<Message> found;
    if (const auto doubt = problem_.doubt_about_draws()) found.emplace_back("rispp:draws", *doubt);
    const auto nonzero = [](auto value) { return value != 0; };
    const double *status = row_of("status"), *end = status + count_;
    if (const auto first = std::find_if(status, end, nonzero); first != end)
      found.emplace_back("rispp:convergence",
                         text(std::count_if(status, end, nonzero), " of ", count_,
                              " draws did not converge (first: draw ", first - status + 1,
                              "). The best design found is returned; see its status"));
    const char* who = problem_.sharing == Sharing::kEnsemble ? "link" : "user";
    if (const auto at = std::find_if(missed_.begin(), missed_.end(), nonzero);
        at != missed_.end()) {
      const Index user = (*at - 1) % problem_.num_users, cell = (*at - 1) / problem_.num_users;
      found.emplace_back(
          "rispp:zeroChannel",
          text(who, " ", user + 1, problem_.layout.has_cells ? text(" of cell ", cell + 1) : "",
               " of draw ", at - missed_.begin() + 1, " has a zero channel. Such a ", who,
               " gets the rate 0 and is left out of the utility"));
    }
    const double* radiated = row_of("surface_power");
    for (Index draw = 0; radiated && draw < count_; ++draw) {
      if (radiated[draw] <= (1 + 1e-6) * problem_.request.active->power) continue;
      found.emplace_back("rispp:surfacePower",
                         text("with this precoder the surface radiates ", radiated[draw],
                              " in draw ", draw + 1, ", which exceeds SurfacePower"));
      break;
    }
    return found;
  }

 private:
  Output beams(const char* name, Index rows) {
    std::vector<Index> shape{rows, problem_.request.options.num_streams};
    if (problem_.layout.wideband) shape.push_back(problem_.band());
    if (problem_.has_several) shape.push_back(problem_.num_users);
    if (problem_.layout.has_cells) shape.push_back(problem_.request.num_cells);
    shape.push_back(count_);
    return fields_.array(name, shape, mxCOMPLEX);
  }

  const double* row_of(const std::string& name) const {
    for (const auto& [figure, row] : figures_)
      if (name == figure.name) return row;
    return nullptr;
  }

  const Problem& problem_;
  const Index count_ = problem_.count();
  Struct fields_;
  Output theta_, precoder_, combiner_, states_, rates_;
  std::vector<std::pair<detail::Figure, double*>> figures_;
  std::vector<std::vector<double>> histories_;
  RealVector powers_;
  /// For each draw, the first user with a weight but no channel, counted from 1 through all cells.
  std::vector<Index> missed_;
};

}  // namespace rispp::mex
