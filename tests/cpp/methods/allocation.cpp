// A solver that is set up allocates nothing, through Eigen or through operator new.
#include <atomic>
#include <cstdlib>
#include <new>

#include "common.hpp"
#include "rispp/active_solver.hpp"
#include "rispp/ensemble_solver.hpp"

namespace {

std::atomic<long> num_allocations{0};

/// The calls of operator new that `action` makes. It throws if Eigen allocates.
template <class Action>
long allocations_of(Action&& action) {
  struct Ban {
    Ban() { Eigen::internal::set_is_malloc_allowed(false); }
    ~Ban() { Eigen::internal::set_is_malloc_allowed(true); }
  } ban;
  const long before = num_allocations;
  action();
  return num_allocations - before;
}

std::vector<Surface> surfaces(Random& random, Index size) {
  std::vector<Surface> all(6);
  all[1].amplitude = RealVector::LinSpaced(size, 0, 1);
  all[2].states = Surface::uniform_states(2);
  all[3].states = gaussian(random, size, 3) / 5;
  all[4].min_amplitude = 0.2;
  all[5].states = Surface::uniform_states(1);
  for (Index n = 0; n < size; ++n) all[5].groups.push_back(n % 5);
  return all;
}

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
  ++num_allocations;
  if (void* memory = std::malloc(size ? size : 1)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

TEST_CASE("both kinds of allocation are noticed") {
  std::vector<int> list;
  Matrix matrix;
  CHECK(allocations_of([&] { list.resize(100); }) == 1);
  CHECK_THROWS_AS(allocations_of([&] { matrix.resize(3, 3); }), std::logic_error);
}

TEST_CASE("solving a slot allocates nothing") {
  Random random(1);
  for (const Dimensions& sizes : {Dimensions{4, 4, 40}, Dimensions{9, 3, 17, 2},
                                  Dimensions{1, 5, 140}, Dimensions{2, 2, 9, 9}})
    for (const Surface& surface : surfaces(random, sizes.num_elements))
      for (const Objective objective : {Objective::kRate, Objective::kMse})
        for (const double power : {1e-3, 1e6}) {
          Options options;
          options.objective = objective;
          options.surface = surface;
          options.num_starts = 2;
          long polls = 0;
          options.poll = [&polls] { ++polls; };
          Solver solver(sizes, options);
          const Matrix in = gaussian(random, sizes.num_elements, sizes.num_tx);
          const Matrix out = gaussian(random, sizes.num_rx, sizes.num_elements);
          const Matrix direct = gaussian(random, sizes.num_rx, sizes.num_tx);
          CHECK(allocations_of([&] {
                  for (Index k = 0; k < sizes.num_subcarriers; ++k)
                    solver.set_channel(in, out, direct * (k + 1.0), k);
                  solver.solve(power, 1);
                  solver.solve(2 * power, 1, solver.design());
                }) == 0);
          CHECK(polls > 8);
          CHECK(solver.design().rate > 0);
        }
}

TEST_CASE("large arrays allocate nothing, at a low rank and at a full one") {
  Random random(2);
  Solver solver({8, 64, 64});
  MultiUserSolver cell({1, 64, 64}, 8);
  const Matrix out = gaussian(random, 8, 64);
  for (const Index rank : {5, 64}) {
    const Matrix in = gaussian(random, 64, rank) * gaussian(random, rank, 64);
    CHECK(allocations_of([&] {
            solver.set_channel(in, out), cell.set_channel(in, out);
            solver.solve(1e-3, 1), cell.solve(1e-3, 1);
          }) == 0);
    CHECK(cell.design().rate > 0);
    CHECK(solver.design().rate >= cell.design().rate);
  }
}

TEST_CASE("solving a cell allocates nothing") {
  Random random(1);
  const Index num_users = 3;
  for (const Dimensions& sizes :
       {Dimensions{1, 4, 20}, Dimensions{3, 2, 9, 2}, Dimensions{1, 3, 9, 8}})
    for (const Surface& surface : surfaces(random, sizes.num_elements))
      for (const auto fairness : {Fairness::kSumRate, Fairness::kProportional, Fairness::kMaxMin}) {
        Options options;
        options.fairness = fairness;
        options.surface = surface;
        options.num_starts = 2;
        options.max_iterations = 30;
        options.tolerance = 1e-3;
        MultiUserSolver solver(sizes, num_users, options);
        const Matrix in = gaussian(random, sizes.num_elements, sizes.num_tx);
        const Matrix out = gaussian(random, num_users * sizes.num_rx, sizes.num_elements);
        const RealVector each = RealVector::LinSpaced(num_users, 1, 2);
        CHECK(allocations_of([&] {
                for (Index k = 0; k < sizes.num_subcarriers; ++k) solver.set_channel(in, out, k);
                solver.set_weights(each);
                solver.solve(1e-3, 1);
                solver.evaluate(1, 1.0, solver.design().theta);
                solver.solve(10, each, solver.design().theta);
              }) == 0);
        CHECK(solver.design().utility > 0);
      }
}

TEST_CASE("a crowd behind a narrow first hop, and a start from a design, allocate nothing") {
  Random random(2);
  const Dimensions sizes{2, 3, 10};
  const Matrix in = gaussian(random, 10, 1) * gaussian(random, 1, 3);
  const auto check = [&](auto&& solver, Index num_users) {
    const Matrix out = gaussian(random, 2 * num_users, 10),
                 direct = gaussian(random, 2 * num_users, 3);
    double cold = 0;
    CHECK(allocations_of([&] {
            solver.set_channel(in, out, direct);
            cold = solver.solve(100, 1).utility;
            solver.solve(100, 1, solver.design());
          }) == 0);
    CHECK(solver.design().utility >= cold * (1 - 1e-12));
    CHECK_THROWS_WITH(solver.solve(100, 1, Solver(sizes).design()),
                      doctest::Contains("initial has 1 precoders"));
  };
  for (const Index num_users : {3, 9}) {
    Options options;
    options.tolerance = 1e-4;
    check(ActiveSolver(sizes, num_users, {1e4, 0.1}, options), num_users);
    for (const auto fairness : {Fairness::kSumRate, Fairness::kMaxMin}) {
      options.fairness = fairness;
      check(MultiUserSolver(sizes, num_users, options), num_users);
    }
  }
}

TEST_CASE("solving with an active surface allocates nothing") {
  Random random(1);
  for (const Index num_users : {1, 3})
    for (const ActiveSurface& surface :
         {ActiveSurface{30, 0.01}, ActiveSurface{1e4, 30}, ActiveSurface{9, 0, 0.5}}) {
      Options options;
      options.num_starts = 2;
      ActiveSolver solver({2, 5, 21}, num_users, surface, options);
      const Matrix in = gaussian(random, 21, 5), out = gaussian(random, 2 * num_users, 21);
      const Matrix direct = gaussian(random, 2 * num_users, 5);
      const RealVector each = RealVector::LinSpaced(num_users, 1, 2);
      CHECK(allocations_of([&] {
              solver.set_channel(in, out);
              solver.solve(1, 1);
              solver.set_channel(in, out, direct);
              solver.set_weights(each);
              solver.evaluate(1, 1.0, solver.design().theta);
              solver.solve(10, each, solver.design().theta);
            }) == 0);
      CHECK(solver.design().utility > 0);
      CHECK(solver.design().surface_power <= surface.power * (1 + 1e-9));
    }
}

TEST_CASE("ensembles and the baselines allocate nothing") {
  Random random(1);
  const Dimensions sizes{1, 4, 40};
  const Matrix in = gaussian(random, 40, 4), out = gaussian(random, 3, 40);
  for (const Surface& surface : surfaces(random, 40))
    for (const std::string method : {"lbfgs", "random", "no-ris", "zero-forcing"}) {
      Options options;
      options.surface = surface;
      options.method = method;
      const Matrix direct = gaussian(random, 3, 4);
      MultiUserSolver cell(sizes, 3, options);
      CHECK(allocations_of([&] {
              cell.set_channel(in, out, direct);
              cell.solve(0.01, 1);
            }) == 0);
      CHECK(cell.design().rate > 0);
      if (method == "zero-forcing") continue;
      EnsembleSolver ensemble(sizes, 3, options);
      CHECK(allocations_of([&] {
              for (Index k = 0; k < 3; ++k) ensemble.set_channel(k, in, out.row(k), direct.row(k));
              ensemble.solve(0.01, 1);
            }) == 0);
      CHECK(ensemble.design().rate > 0);
      EnsembleSolver cells = EnsembleSolver::of_cells(sizes, 2, 3, options);
      const Matrix other = gaussian(random, 3, 40);
      CHECK(allocations_of([&] {
              cells.set_channel(0, in, out, direct);
              cells.set_channel(1, in, other);
              cells.solve(0.01, 1);
            }) == 0);
      CHECK(cells.design().rate > 0);
    }
}
