// The certified ceilings on the rate.
#include <memory>

#include "batch.hpp"
#include "bind.hpp"
#include "rispp/detail/bound/ceilings.hpp"

namespace rispp::bindings {
namespace {

/// The lifted and the spectral ceiling of each link, on a last axis. `theta` and its `rate` guide
/// the search, and `limits` are its stages and the iterations in each.
Array<double> rate_ceilings(const Batch& batch, Index num_streams, Array<Complex> theta,
                            Array<double> rate, std::optional<std::pair<Index, Index>> limits) {
  using namespace detail::bound;
  const Effort effort = limits ? Effort{limits->first, limits->second} : Effort();
  const BatchArray<Complex> thetas = batch.phases(std::move(theta));
  const BatchArray<double> rates(std::move(rate), batch.shape(), {});
  bindings::Shape shape = batch.shape();
  shape.push_back(2);
  Array<double> result(shape);
  double* out = result.mutable_data();
  batch.run([&](Runner::Poll poll) -> Runner::Job {
    const auto link = std::make_shared<detail::Link>(batch.link_sizes());
    const auto finder = std::make_shared<CeilingFinder>(*link, num_streams);
    return [=, &batch, &thetas, &rates](Index index) {
      batch.load(index, *link);
      const Ceilings ceilings =
          finder->compute(*link, thetas.vector(index), rates.scalar(index), effort, poll);
      out[2 * index] = ceilings.lifted;
      out[2 * index + 1] = ceilings.spectral;
    };
  });
  return result;
}

}  // namespace

void bind_bound(py::module_& module) {
  module.def("rate_ceilings", &rate_ceilings, "batch"_a, py::kw_only(), "num_streams"_a, "theta"_a,
             "rate"_a, "effort"_a);
}

}  // namespace rispp::bindings
