// What the search asks of a function of the effective channels.
#pragma once

#include "rispp/detail/cascade/channels.hpp"

namespace rispp::detail {

/// A utility derives from this, and writes
///
///   double value(const Channels& h);                           to be maximised, at least 0
///   void derivative(const Channels& h, Index k, Split out);    of the last value, by conj(h[k])
///
/// It hides whichever of these defaults it needs to. No call is virtual, and none may allocate.
/// It must be copyable, for the history.
struct Utility {
  /// The last value as the history shows it.
  double figure(const Channels&, double value) const { return value; }

  /// A row of free complex numbers on which the value depends, such as a precoder. The search
  /// moves them together with the surface, and keeps the best.
  Split variables() const { return {nullptr, 1, 0, 0}; }
  /// Sets the variables to a start for these channels.
  void begin(const Channels&) {}
  /// Sets them to a second start that needs no warm-up, if there is one.
  bool begin_otherwise(const Channels&) { return false; }
  /// The channels are about to become those of `count` subcarriers, spread evenly over the band.
  void resample(Index /*count*/) {}
  /// Twice the derivative of the last value by conj(variables), and a guess at the inverse
  /// curvature along each real and imaginary part.
  void variable_gradient(const Channels&, Split /*slopes*/, Split /*scaling*/) {}

  /// A function that is hard to climb may stand in easier ones, which the search climbs in turn:
  /// `kWarmUp` for a few iterations from a fresh start, then the stages from 0.
  static constexpr int kWarmUp = -1;
  bool warms_up() const { return false; }
  int num_stages() const { return 1; }
  void set_stage(int) {}
  /// After the last of several stages: the true value, for which it may adjust the variables.
  double conclude(const Channels&, double value) { return value; }
};

}  // namespace rispp::detail
