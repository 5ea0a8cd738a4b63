// A fixed loss per element is a scaling of the columns of ris_to_rx.
#pragma once

#include "rispp/detail/cascade/link.hpp"

namespace rispp::detail {

class FixedLoss {
 public:
  FixedLoss(Link& link, const RealVector& amplitude)
      : link_(link),
        amplitude_(RealVector::Zero(padded(amplitude.size()))),
        lossless_(link.sizes().num_rx, link.num_elements(), link.num_subcarriers()) {
    amplitude_.head(amplitude.size()) = amplitude;
  }

  /// While this lives, the link holds the loss, if there is one.
  class Applied {
   public:
    explicit Applied(FixedLoss* loss) : loss_(loss) {
      for (Index k = 0; loss_ && k < loss_->link_.num_subcarriers(); ++k) {
        copy(loss_->link_.outgoing(k), loss_->lossless_[k]);
        loss_->scale(loss_->link_.outgoing(k));
        loss_->link_.changed();
      }
    }
    Applied(const Applied&) = delete;
    ~Applied() {
      for (Index k = 0; loss_ && k < loss_->link_.num_subcarriers(); ++k) {
        copy(loss_->lossless_[k], loss_->link_.outgoing(k));
        loss_->link_.changed();
      }
    }

   private:
    FixedLoss* loss_;
  };

  /// Multiplies each column by its element's amplitude.
  void scale(Split a) const {
    for_packs(a,
              [&](Index i, Index n) { a.store(i, n, Pack::load(&amplitude_[n]) * a.load(i, n)); });
  }

  /// The reverse, for a row of coefficients. Dead elements are left alone.
  void unscale(Split theta) const {
    for (Index n = 0; n < theta.cols; ++n)
      if (amplitude_[n] > 1e-100) theta.set(0, n, theta(0, n) / amplitude_[n]);
  }

 private:
  Link& link_;
  RealVector amplitude_;
  SplitMatrix lossless_;
};

}  // namespace rispp::detail
