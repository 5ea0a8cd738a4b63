// The best few of many items.
#pragma once

#include <algorithm>
#include <array>

#include "rispp/detail/kernels/pack.hpp"

namespace rispp::detail {

/// From the highest score down. Of equal ones the earlier comes first.
template <class Item, Index kCapacity>
class Shortlist {
 public:
  void offer(double score, const Item& item) {
    Index place = size_;
    while (place > 0 && score > entries_[place - 1].first) --place;
    if (place == kCapacity) return;
    size_ = std::min(size_ + 1, kCapacity);
    for (Index i = size_ - 1; i > place; --i) entries_[i] = entries_[i - 1];
    entries_[place] = {score, item};
  }
  void clear() { size_ = 0; }

  Index size() const { return size_; }
  const Item& operator[](Index rank) const { return entries_[rank].second; }
  double score(Index rank) const { return entries_[rank].first; }

 private:
  std::array<std::pair<double, Item>, kCapacity> entries_{};
  Index size_ = 0;
};

}  // namespace rispp::detail
