// Large workspaces on huge pages, so that they need fewer page faults.
#pragma once

#include <cstdint>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace rispp::detail {

/// Call before the first write to a vector. It is only a hint, which the system may ignore.
template <class AnyVector>
void prefer_huge_pages([[maybe_unused]] AnyVector& vector) {
#if defined(MADV_HUGEPAGE)
  constexpr std::uintptr_t kHuge = 2 << 20;
  const auto address = [](const void* at) { return reinterpret_cast<std::uintptr_t>(at); };
  const std::uintptr_t begin = (address(vector.data()) + kHuge - 1) & -kHuge;
  const std::uintptr_t end = address(vector.data() + vector.size()) & -kHuge;
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

}  // namespace rispp::detail
