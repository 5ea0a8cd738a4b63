// Prints the variants that this machine can run, as a list for CMake.
#include <cstdio>

#include "../cpp/bindings/cpu.hpp"

int main() {
  const auto support = rispp::bindings::detect();
  std::printf("baseline%s%s", support.avx2 ? ";avx2" : "", support.avx512 ? ";avx512" : "");
}
