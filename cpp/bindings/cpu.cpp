// The module that tells which variants may be loaded. Built for any CPU.
#include "cpu.hpp"

#include <pybind11/pybind11.h>

PYBIND11_MODULE(_cpu, module) {
  const auto support = rispp::bindings::detect();
  module.attr("AVX2") = support.avx2;
  module.attr("AVX512") = support.avx512;
}
