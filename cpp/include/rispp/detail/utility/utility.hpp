// The utility: what is maximised, as a function of the effective channels.
#pragma once

#include "rispp/design.hpp"
#include "rispp/detail/cascade/channels.hpp"
#include "rispp/detail/kernels/random.hpp"

namespace rispp::detail {

/// Smooth surrogates may replace a hard objective, in stages. The search climbs `kWarmUp` for a few
/// iterations from a fresh start, and then the stages from 0.
using Stage = int;
inline constexpr Stage kWarmUp = -1;

/// What a climb moves: the surface, the utility's own variables, or both.
enum class Moving { kSurface, kVariables, kBoth };

/// A value's derivatives, each by the conjugate. Those by what is not moving may be left out.
struct Derivatives {
  Derivatives(const Channels& h, Split variables, bool with_theta)
      : by_channels(h[0].rows, h[0].cols, h.count()),
        by_variables(variables.rows, variables.cols),
        scaling(by_variables),
        by_theta(1, with_theta ? h.theta().cols : 0),
        curvature(by_theta) {}

  Moving moving = Moving::kBoth;
  /// Whether they and the value may have an error that shrinks with the steps, as the channels
  /// have.
  bool may_lag = false;
  SplitMatrix by_channels, by_variables;
  /// A guess at the inverse curvature along each variable's real and imaginary part.
  SplitMatrix scaling;
  /// Of a value that depends on theta other than through the channels: that term, and in the real
  /// parts a guess at its curvature along each coefficient.
  SplitMatrix by_theta, curvature;
};

/// In the order of a design's.
using Precoders = std::vector<Matrix>;

class Downlink;

/// A kind of utility derives from this and writes `evaluate`. It allocates only when it is made.
class Utility {
 public:
  virtual ~Utility() = default;

  /// The value, which is at least 0, and its derivatives unless `d` is null.
  virtual double evaluate(const Channels& h, Stage stage, Derivatives* d) = 0;
  /// The last value as the history shows it.
  virtual double figure(const Channels&, double value) const { return value; }
  /// Writes the design's precoders, combiners, rates, utility and NMSE at its variables, and the
  /// last stage's derivatives there.
  virtual void write(const Channels& h, MultiUserDesign&, Derivatives& d) {
    evaluate(h, last_stage(), &d);
  }
  /// Whether it writes `by_theta` and `curvature`.
  virtual bool depends_on_theta() const { return false; }
  /// Itself, if its variables are the precoder, as limits need.
  virtual Downlink* as_downlink() { return nullptr; }
  /// Forgets whatever earlier links suggested.
  virtual void reset() {}

  /// Free complex numbers on which the value depends, such as a precoder. The search moves them
  /// together with the surface, and keeps the best.
  virtual Split variables() const { return {nullptr, 1, 0, 0}; }
  /// Sets the variables to a start for these channels.
  virtual void begin(const Channels&) {}
  /// Sets them to a further start that needs no warm-up, if there is one of this number, from 1 up.
  virtual bool try_further_start(const Channels&, int /*number*/) { return false; }
  /// Sets them to a start that is drawn at random.
  virtual void begin_at_random(const Channels& h, Random&) { begin(h); }
  /// Sets them to those that suit a design's precoders. Returns the value of those precoders at the
  /// full power, or 0 if the variables are the precoders themselves.
  virtual double begin_from(const Channels&, const Precoders&) { return 0; }
  /// Looks for changes of the variables that no climb makes, such as turning a stream on. Returns
  /// how many are worth a climb at stage 0.
  virtual Index find_moves(const Channels&) { return 0; }
  /// Sets the variables to the result of one of those, the most promising first.
  virtual void make_move(const Channels&, Index /*rank*/) {}
  /// The channels are about to become those of `count` subcarriers, spread evenly over the band.
  virtual void resample(Index /*count*/) {}

  virtual bool warms_up() const { return false; }
  virtual Stage last_stage() const { return 0; }
  /// The true value after the last of several stages, for which it may adjust the variables.
  virtual double conclude(const Channels& h) { return evaluate(h, last_stage(), nullptr); }
};

}  // namespace rispp::detail
