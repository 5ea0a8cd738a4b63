// Which instruction sets both the CPU and the operating system support.
#pragma once

#if defined(_M_X64)
#include <intrin.h>
#endif

namespace rispp::bindings {

struct Support {
  bool avx2 = false, avx512 = false;
};

inline Support detect() {
#if defined(_M_X64)
  int basic[4], extended[4];
  __cpuid(basic, 0);
  if (basic[0] < 7) return {};
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](auto word, unsigned bits) {
    return (static_cast<unsigned>(word) & bits) == bits;
  };
  if (!has(basic[2], 1u << 12 | 1u << 27)) return {};  // FMA, and XGETBV may be called.
  const auto saved = _xgetbv(0);                       // The registers that the system saves.
  const bool avx2 = has(saved, 0x6) && has(extended[1], 1u << 5);
  return {avx2, avx2 && has(saved, 0xe6) && has(extended[1], 0xd0030000u)};  // F, DQ, CD, BW, VL
#elif defined(__x86_64__)
  // These built-ins also ask whether the system saves the wider registers.
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return {avx2, avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")};
#else
  return {};
#endif
}

}  // namespace rispp::bindings
