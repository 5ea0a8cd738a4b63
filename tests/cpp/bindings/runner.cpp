// The threads of a batch. Build with -DRISPP_SANITIZERS=thread to check them for races.
#include "runner.hpp"

#include "common.hpp"

using rispp::bindings::Runner;

namespace {

std::vector<double> rates_on(Index num_threads) {
  std::vector<double> rates(40);
  Runner(rates.size(), [](Index) {}).run(num_threads, [&](Runner::Poll poll) {
    Options options;
    options.poll = poll;
    const auto solver = std::make_shared<Solver>(Dimensions{2, 3, 20}, options);
    return [&rates, solver](Index index) {
      Random random(index);
      const Matrix tx_to_ris = gaussian(random, 20, 3);
      solver->set_channel(tx_to_ris, gaussian(random, 2, 20));
      rates[index] += solver->solve(1, 1).rate;
    };
  });
  return rates;
}

}  // namespace

TEST_CASE("each job runs once, with the same result on any number of threads") {
  const std::vector<double> alone = rates_on(1);
  CHECK(*std::min_element(alone.begin(), alone.end()) > 5);
  CHECK(rates_on(4) == alone);
}

TEST_CASE("a job's exception stops the endless others and reaches the caller") {
  const auto make_job = [](Runner::Poll poll) {
    return [poll](Index index) {
      if (index == 2) throw std::range_error("job 2");
      for (;;) poll();
    };
  };
  CHECK_THROWS_WITH(Runner(100, [](Index) {}).run(3, make_job), "job 2");
}

TEST_CASE("the watcher can stop endless jobs") {
  const auto make_job = [](Runner::Poll poll) {
    return [poll](Index) {
      for (;;) poll();
    };
  };
  const auto watch = [](Index) { throw std::runtime_error("interrupted"); };
  CHECK_THROWS_WITH(Runner(100, watch).run(3, make_job), "interrupted");
}
