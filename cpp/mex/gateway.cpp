// The MEX function behind rispp.optimize and rispp.evaluate: gateway(evaluates, arguments...).
#include <cstdio>
#include <memory>

#include "../bindings/runner.hpp"
#include "designs.hpp"
#include "draw.hpp"
#include "rispp/detail/methods/table.hpp"

namespace rispp::mex {
namespace {

using bindings::Runner;

const ActiveDesign& design_for(const Problem& problem, const Draw& draw, detail::Method& method) {
  method.set_levels(draw.power, draw.noise);
  method.set_weights(draw.weights);
  const bool has_precoders = !draw.precoders.empty();
  if (problem.evaluates)
    return has_precoders ? method.evaluate(draw.theta, draw.precoders)
                         : method.evaluate(draw.theta);
  const VectorView initial(draw.theta);
  return method.solve(problem.theta.given() ? &initial : nullptr,
                      has_precoders ? &draw.precoders : nullptr);
}

/// With one method for each thread.
void solve_all(const Problem& problem, Designs& designs) {
  Index threads = static_cast<Index>(problem.pairs["Threads"].whole(1, 4096).number(0));
  if (threads == 0) threads = problem.count() > 1 ? host_threads() : 1;
  Runner runner(problem.count(), [](Index) { look_for_interrupt(); });
  runner.run(threads, [&](Runner::Poll poll) -> Runner::Job {
    detail::Request request = problem.request;
    request.options.poll = std::move(poll);
    const std::shared_ptr<detail::Method> method = make_method(problem_for(request));
    return [&, method, draw = Draw(problem)](Index index) mutable {
      try {
        draw.load(index, method->link());
        method->set_seed(problem.seed(index));
        designs.store(index, draw.power, design_for(problem, draw, *method));
      } catch (const std::invalid_argument& error) {
        fail(kValue, error.what(), problem.count() > 1 ? text(" (draw ", index + 1, ")") : "");
      }
    };
  });
}

/// Plain characters, since the host may leave without running destructors when it reports them.
struct Report {
  const char* id = nullptr;
  char words[1024];

  void set(const char* new_id, const char* new_words) {
    id = new_id;
    std::snprintf(words, sizeof words, "%s", new_words);
  }
};

mxArray* answer(int count, const mxArray* arguments[], Report* warnings) {
  if (count < 1 || !mxIsLogical(arguments[0])) fail(kType, "call rispp.optimize or rispp.evaluate");
  const Problem problem(mxGetScalar(arguments[0]) != 0, arguments + 1, count - 1);
  Designs designs(problem);
  solve_all(problem, designs);
  for (const Message& warning : designs.warnings()) (warnings++)->set(warning.id, warning.what());
  return designs.finish();
}

}  // namespace
}  // namespace rispp::mex

void mexFunction(int, mxArray* results[], int count, const mxArray* arguments[]) {
  using namespace rispp::mex;
  Report error, warnings[4];
  try {
    results[0] = answer(count, arguments, warnings);
  } catch (const Interrupt& interrupt) {
    std::rethrow_exception(interrupt.original);
  } catch (const Message& message) {
    error.set(message.id, message.what());
  } catch (const std::logic_error& cause) {
    error.set(kValue, cause.what());
  } catch (const std::bad_alloc&) {
    error.set("rispp:memory", "this problem needs more memory than there is");
  }
  if (error.id) mexErrMsgIdAndTxt(error.id, "%s", error.words);
  for (const Report& warning : warnings)
    if (warning.id) mexWarnMsgIdAndTxt(warning.id, "%s", warning.words);
}
