// Every gradient that an ascent uses, against central differences of its own value.
#include "common.hpp"
#include "rispp/detail/paper/relaxation.hpp"
#include "rispp/detail/utility/ensemble.hpp"

namespace {

/// Compares the slopes along a few random directions, of which `used` entries may move.
template <class Problem, class Used>
void check_slopes(Problem& problem, Used&& used) {
  const Index size = problem.size();
  Random random(7);
  RealVector slopes = RealVector::Zero(size), scaling = slopes, direction = slopes;
  const double value = problem.value();
  problem.gradient(slopes.data(), scaling.data());
  CHECK(slopes.norm() > 1e-4 * std::abs(value));
  for (Index n = 0; n < size; ++n) REQUIRE((scaling[n] > 0 || !used(n)));
  for (int trial = 0; trial < 3; ++trial) {
    for (Index n = 0; n < size; ++n) direction[n] = used(n) ? random.gaussian().real() : 0;
    const double step = 1e-5;
    const double ahead = problem.try_step(direction.data(), step);
    const double behind = problem.try_step(direction.data(), -step);
    CHECK(std::abs((ahead - behind) / (2 * step) - slopes.dot(direction)) < 1e-5 * slopes.norm());
  }
}

/// With unequal noises and weights.
Receivers uneven(Sharing sharing, const CellSizes& sizes, Fairness fairness, const Link& link) {
  Options options;
  options.fairness = fairness;
  Receivers receivers(sharing, sizes, options, link.units());
  receivers.set_noises(RealVector::LinSpaced(sizes.num_users, 4, 1));
  receivers.mean.set_weights(RealVector::LinSpaced(sizes.num_users, 2, 1));
  receivers.mean.serve([](Index) { return true; });
  return receivers;
}

/// The same by the surface and the utility's variables, at random phases and variables.
void check_gradient(Random& random, Cascade& cascade, Utility& utility, SurfaceModel& surface,
                    Stage stage) {
  Evaluator evaluator(cascade, utility);
  const Index size = surface.step_size, count = utility.variables().cols;
  SplitMatrix point(1, size), trial(1, size);
  SplitMatrix accepted = split(gaussian(random, utility.variables().rows, count));
  copy(accepted, utility.variables());
  draw_phases(random, point);
  JointProblem problem{{evaluator, stage, accepted}, surface, Precision::kDouble, point, trial};
  check_slopes(problem, [&](Index n) {
    return n < padded(size) ? n < size : (n - padded(size)) % padded(count) < count;
  });
}

}  // namespace

TEST_CASE("the gradient by the phases") {
  Random random(2);
  for (const Dimensions& sizes :
       {Dimensions{1, 1, 3}, Dimensions{4, 4, 19}, Dimensions{9, 5, 131}, Dimensions{3, 11, 10, 4}})
    for (const Criterion criterion : {Criterion::kRate, Criterion::kMse, Criterion::kEqualPower})
      for (const double power : {1e-4, 1e-2, 1e3})  // From one stream in use to all.
        for (const Index spare : {0, 2}) {
          CAPTURE(sizes.num_elements);
          CAPTURE(criterion);
          CAPTURE(power);
          LinearCascade cascade(sizes);
          draw_hops(random, cascade);
          cascade.set_power(power, 1);
          const Index streams = std::max<Index>(std::min(sizes.num_rx, sizes.num_tx) - spare, 1);
          OneUser user({sizes, 1, streams},
                       criterion == Criterion::kMse ? Objective::kMse : Objective::kRate);
          FreePhases surface(sizes.num_elements);
          const Stage stage = criterion == Criterion::kEqualPower ? kWarmUp : 0;
          check_gradient(random, cascade, user, surface, stage);
          const double quick = user.value(cascade.channels(), stage);
          CHECK(quick ==
                doctest::Approx(user.value_from_modes(cascade.channels(), stage)).epsilon(1e-10));
        }
}

TEST_CASE("the gradient of a cell, by the phases and the uplink precoders") {
  Random random(5);
  for (const CellSizes& sizes :
       {CellSizes{{1, 4, 19}, 3, 1}, CellSizes{{3, 5, 9}, 2, 2}, CellSizes{{2, 3, 7, 3}, 5, 2},
        CellSizes{{1, 3, 7}, 19, 1}, CellSizes{{2, 5, 7, 2}, 9, 2}})
    for (const auto fairness : {Fairness::kSumRate, Fairness::kProportional, Fairness::kMaxMin})
      for (const double power : {1e-9, 1e-2, 1e3}) {
        CAPTURE(sizes.num_users);
        CAPTURE(fairness);
        CAPTURE(power);
        LinearCascade cascade(sizes.stacked());
        draw_hops(random, cascade);
        cascade.set_power(power, 1);
        Receivers users = uneven(Sharing::kCell, sizes, fairness, cascade);
        Cell cell(users);
        FreePhases surface(sizes.num_elements, RealVector::LinSpaced(sizes.num_elements, 0.2, 1));
        check_gradient(random, cascade, cell, surface, 1);
      }
}

TEST_CASE("both factorisations of an uplink agree, also where a few streams drown the rest") {
  Random random(10);
  for (const CellSizes& sizes : {CellSizes{{1, 4, 1}, 21, 1}, CellSizes{{2, 5, 1}, 9, 2}})
    for (const auto& [strong, weak] : {std::pair(1e-6, 1e-6), {1, 1}, {1e3, 1e3}, {1e6, 0.1}}) {
      CAPTURE(strong);
      Matrix streams = weak * gaussian(random, sizes.all_streams(), sizes.num_tx);
      streams.topRows(3) *= strong / weak;
      const RealVector slopes = RealVector::LinSpaced(sizes.num_users, 1, 2);
      const auto results = [&](Uplink&& uplink) {
        RealVector rates = RealVector::Zero(sizes.num_users);
        const SplitMatrix pulls = split(streams);
        assign(uplink.streams(), streams);
        uplink.factor(0, rates);
        uplink.derivative(0, slopes, pulls);
        return std::pair(rates, to_matrix(pulls));
      };
      const auto [rates, pulls] = results(FewStreams(sizes));
      const auto [other_rates, other_pulls] = results(ManyStreams(sizes));
      CHECK((other_rates.array() / rates.array() - 1).abs().maxCoeff() < 1e-8);
      CHECK((other_pulls - pulls).norm() < 1e-7 * pulls.norm());
    }
}

TEST_CASE("the gradient by the controls of groups, with a loss that depends on the phase") {
  Random random(3);
  const Index size = 21;
  for (const Index num_groups : {size, Index{5}})
    for (const double min_amplitude : {1.0, 0.2}) {
      Surface surface;
      surface.min_amplitude = min_amplitude;
      for (Index n = 0; n < size; ++n) surface.groups.push_back(n % num_groups);
      surface.amplitude.setLinSpaced(size, 0.2, 1);
      GroupPhases phases(surface, size);
      LinearCascade cascade({3, 4, size});
      draw_hops(random, cascade);
      cascade.set_power(1, 1);
      OneUser user({{3, 4, size}, 1, 3}, Objective::kRate);
      check_gradient(random, cascade, user, phases, 0);
    }
}

TEST_CASE("the gradient of an active surface's Lagrangian") {
  Random random(6);
  for (const CellSizes& sizes : {CellSizes{{4, 4, 19}, 1, 3}, CellSizes{{1, 4, 70}, 4, 1},
                                 CellSizes{{3, 5, 9}, 3, 2}, CellSizes{{1, 2, 9}, 35, 1}})
    for (const ActiveSurface& surface :
         {ActiveSurface{3, 0.5}, ActiveSurface{3, 0}, ActiveSurface{3, 0.1, 0.2}})
      for (const Moving moving : {Moving::kBoth, Moving::kVariables}) {
        CAPTURE(sizes.num_users);
        CAPTURE(surface.noise);
        Request request{sizes, Sharing::kCell, sizes.num_users, {}, surface};
        request.options.num_streams = sizes.num_streams;
        const Problem parts = active_problem(request);
        Cascade& cascade = *parts.cascade;
        draw_hops(random, cascade);
        cascade.set_power(2, 0.1);
        Receivers users = uneven(Sharing::kCell, sizes, Fairness::kSumRate, cascade);
        Downlink downlink(users);
        Lagrangian lagrangian(downlink, parts.limits, cascade.channels());
        SplitMatrix point = split(gaussian(random, 1, sizes.num_elements) / 2), trial = point;
        cascade.set_theta(parts.surface->coefficients(point));
        const Matrix precoder = gaussian(random, sizes.num_tx, sizes.all_streams()).normalized();
        lagrangian.begin_at(cascade, split(precoder), moving);
        for (Multiplier& each : lagrangian.multipliers)
          each.price = 5;  // So both penalties are on.
        lagrangian.prepare(cascade, 0.1);

        Evaluator evaluator(cascade, lagrangian);
        const SplitMatrix accepted = split(to_matrix(lagrangian.variables()));
        const auto check = [&](auto problem, Index count) {
          // The entries with a slope are the variables. A step away makes the steering work.
          RealVector slopes = RealVector::Zero(problem.size()), scaling = slopes;
          problem.value();
          problem.gradient(slopes.data(), scaling.data());
          const auto used = [&](Index n) { return std::abs(slopes[n]) > 0; };
          REQUIRE((slopes.array() != 0).count() >= 2 * count);
          const RealVector away = RealVector::NullaryExpr(
              slopes.size(), [&](Index n) { return used(n) ? random.gaussian().real() : 0; });
          problem.try_step(away.data(), 0.05);
          problem.accept();
          check_slopes(problem, used);
        };
        const VariableProblem own{evaluator, 0, accepted};
        if (moving == Moving::kVariables)
          check(own, precoder.size());
        else
          check(JointProblem{own, *parts.surface, Precision::kDouble, point, trial},
                sizes.num_elements + precoder.size());
        CHECK(lagrangian.multipliers[1].next_price() > 0);
      }
}

TEST_CASE("the gradient of an ensemble") {
  Random random(8);
  for (const auto fairness : {Fairness::kSumRate, Fairness::kProportional, Fairness::kMaxMin}) {
    LinearCascade cascade({2, 3, 13, 6});
    draw_hops(random, cascade);
    cascade.set_power(0.1, 1);
    Receivers receivers = uneven(Sharing::kEnsemble, {{2, 3, 13, 2}, 3, 2}, fairness, cascade);
    Ensemble links(receivers);
    FreePhases surface(13);
    check_gradient(random, cascade, links, surface, 0);
  }
}

TEST_CASE("the gradient of an ensemble of cells, one of which lacks its weightiest user") {
  Random random(9);
  for (const auto fairness : {Fairness::kSumRate, Fairness::kProportional, Fairness::kMaxMin}) {
    LinearCascade cascade({6, 4, 13, 8});
    draw_hops(random, cascade);
    for (const Index s : {2, 3})
      for (const Split& hop : {cascade.outgoing(s), cascade.direct(s)})
        set_zero(hop.middle_rows(0, 2));
    cascade.set_power(0.1, 1);
    Receivers users = uneven(Sharing::kCellEnsemble, {{2, 4, 13, 2}, 3, 2}, fairness, cascade);
    CellEnsemble cells(users, 4);
    std::vector<bool> reached;
    cells.serve(cascade.set_theta(split(Matrix::Ones(1, 13))), reached);
    CHECK(std::count(reached.begin(), reached.end(), false) == 1);
    FreePhases surface(13);
    check_gradient(random, cascade, cells, surface, 0);
  }
}

TEST_CASE("the gradient of zero-forcing") {
  Random random(9);
  for (const CellSizes& sizes : {CellSizes{{1, 4, 19}, 3, 1}, CellSizes{{1, 6, 7, 3}, 6, 1}})
    for (const Stage stage : {kWarmUp, 0})
      for (const double power : {1e-4, 0.1, 1e3}) {
        LinearCascade cascade(sizes.stacked());
        draw_hops(random, cascade);
        cascade.set_power(power, 1);
        Receivers users = uneven(Sharing::kCell, sizes, Fairness::kSumRate, cascade);
        ZeroForcing utility(users);
        FreePhases surface(sizes.num_elements);
        check_gradient(random, cascade, utility, surface, stage);
      }
}

TEST_CASE("the gradient of the factored relaxation") {
  Random random(4);
  const Index size = 11, rank = 3;
  const Matrix half = gaussian(random, size, size);
  const SplitMatrix factor = split(gaussian(random, rank, size));
  normalize_columns(factor);
  FactorAscent problem(half + half.adjoint(), factor);
  check_slopes(problem, [&](Index n) { return n % padded(size) < size; });
}
