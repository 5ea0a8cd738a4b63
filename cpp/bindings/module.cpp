// The compiled core, built once per instruction set under the name RISPP_MODULE.
#include "bind.hpp"
#include "rispp/detail/kernels/pack.hpp"
#include "rispp/options.hpp"

namespace rispp::bindings {
namespace {

void bind_module(pybind11::module_& module) {
  const Options usual;
  module.attr("DEFAULT_TOLERANCE") = usual.tolerance;
  module.attr("DEFAULT_MAX_ITERATIONS") = usual.max_iterations;
  module.attr("COMPILER") = RISPP_COMPILER;
  module.attr("EIGEN") = RISPP_EIGEN;
  module.attr("LANES") = detail::kLanes;
  bind_solve(module);
  bind_bound(module);
  bind_steps(module);
  bind_fading(module);
}

}  // namespace
}  // namespace rispp::bindings

PYBIND11_MODULE(RISPP_MODULE, module) { rispp::bindings::bind_module(module); }
