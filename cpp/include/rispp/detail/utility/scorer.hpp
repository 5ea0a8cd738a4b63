// What a method asks of whoever receives: room for their design, and the score of given precoders.
#pragma once

#include "rispp/detail/utility/utility.hpp"

namespace rispp::detail {

class Scorer {
 public:
  /// A design with room for all receivers.
  virtual ActiveDesign sized_design() const = 0;
  /// Leaves out of the utility those whom these channels do not reach.
  virtual void serve(const Channels& h, std::vector<bool>& reached) = 0;
  /// From the design's precoders, writes its MMSE combiners, rates, utility and NMSE.
  virtual void score(const Channels& h, MultiUserDesign& design) = 0;
  /// The derivatives of a scored design's objective with its precoders held, up to a factor.
  virtual void differentiate(const Channels& h, const MultiUserDesign& design, Derivatives& d) = 0;
  /// Scales the precoders of each link or cell that sends at all, so that it spends the full power.
  virtual void scale_to_full_power(Precoders& precoders) = 0;

 protected:
  ~Scorer() = default;
};

}  // namespace rispp::detail
