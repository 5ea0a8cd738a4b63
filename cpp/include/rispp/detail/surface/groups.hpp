// Which elements share a control.
#pragma once

#include <numeric>
#include <vector>

#include "rispp/detail/kernels/split_matrix.hpp"

namespace rispp::detail {

class Groups {
 public:
  /// A range of element numbers.
  struct Members {
    const Index *first, *last;
    const Index* begin() const { return first; }
    const Index* end() const { return last; }
    Index size() const { return last - first; }
  };

  /// `labels` has each element's group. If it is empty, each element is a group of its own.
  Groups(const std::vector<Index>& labels, Index num_elements)
      : starts_(count_of(labels, num_elements) + 1), members_(num_elements) {
    const auto group = [&](Index n) { return labels.empty() ? n : labels[n]; };
    for (Index n = 0; n < num_elements; ++n) ++starts_[group(n) + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::vector<Index> next = starts_;
    for (Index n = 0; n < num_elements; ++n) members_[next[group(n)]++] = n;
  }

  static Index count_of(const std::vector<Index>& labels, Index num_elements) {
    return labels.empty() ? num_elements : *std::max_element(labels.begin(), labels.end()) + 1;
  }

  Index count() const { return static_cast<Index>(starts_.size()) - 1; }
  Members operator[](Index g) const {
    return {members_.data() + starts_[g], members_.data() + starts_[g + 1]};
  }

  Complex sum(Index g, Split row) const {
    Complex total = 0;
    for (const Index n : (*this)[g]) total += row(0, n);
    return total;
  }

 private:
  std::vector<Index> starts_, members_;
};

}  // namespace rispp::detail
