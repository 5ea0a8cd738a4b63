// The parts of the module, one per source file.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace rispp::bindings {

using namespace pybind11::literals;

void bind_bound(pybind11::module_& module);
void bind_fading(pybind11::module_& module);
void bind_solve(pybind11::module_& module);
void bind_steps(pybind11::module_& module);

}  // namespace rispp::bindings
