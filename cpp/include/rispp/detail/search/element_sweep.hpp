// What changing one element does to the rate and the MSE while the precoder stays fixed.
#pragma once

#include "rispp/detail/cascade/cascade.hpp"
#include "rispp/detail/utility/one_user.hpp"

namespace rispp::detail {

/// With G = H_eq W_s / sigma, changing element n by d adds d f t to G, where f is its column of
/// ris_to_rx and t its row of tx_to_ris W_s / sigma.
///
/// Z = [I, G; -G^H, I] has det Z = det(I + G G^H), and the error covariance is the last block of
/// Z^-1. The change to Z has rank two, so Z^-1 is kept up to date in O((Nr + Ns)^2) an element.
class ElementSweep {
 public:
  ElementSweep(Cascade& link, OneUser& user)
      : link_(link),
        user_(user),
        design_(user.sized_design(link.num_subcarriers())),
        num_rx_(link.sizes().num_rx),
        size_(num_rx_ + user.num_streams()),
        inverses_(size_, size_, link.num_subcarriers()),
        streams_(user.num_streams(), link.num_elements(), link.num_subcarriers()),
        images_(2, size_, link.num_subcarriers()),
        precoder_(user.num_streams(), link.sizes().num_tx),
        terms_(link.num_subcarriers()) {}

  /// Fixes the best precoder for `theta`. Returns the utility's value.
  double restart(Split theta) {
    const double value = user_.write_transceiver(link_.set_theta(theta), design_);
    const double sigma = std::sqrt(link_.noise());
    for (Index k = 0; k < link_.num_subcarriers(); ++k) {
      assign(precoder_, design_.precoders[k].transpose() * (1 / sigma));
      multiply(precoder_, link_.incoming(k), streams_[k]);

      // Z^-1 = [I - K G^H, -K; K^H, E], where K = sigma W_d = G E and E is diagonal.
      const Split inverse = inverses_[k];
      const Matrix& combiner = design_.combiners[k];
      set_zero(inverse);
      for (Index i = 0; i < num_rx_; ++i) inverse.set(i, i, 1);
      for (Index s = 0; s < combiner.cols(); ++s) {
        const double weight = 1 + user_.power(k, s) * user_.gain(k, s);
        inverse.set(num_rx_ + s, num_rx_ + s, 1 / weight);
        for (Index i = 0; i < num_rx_; ++i) {
          inverse.set(i, num_rx_ + s, -sigma * combiner(i, s));
          inverse.set(num_rx_ + s, i, sigma * std::conj(combiner(i, s)));
        }
        for (Index j = 0; j < num_rx_; j += kLanes) {
          const ComplexPack row =
              weight * (Pack::all(1) - lanes_from(num_rx_, j)) * inverse.load(num_rx_ + s, j);
          for (Index i = 0; i < num_rx_; ++i)
            inverse.store(i, j,
                          add_product(inverse.load(i, j), inverse.broadcast(i, num_rx_ + s), row));
        }
      }
    }
    return value;
  }

  Objective objective() const { return user_.objective(); }
  /// At the last `restart`.
  double nmse() const { return design_.nmse; }

  /// Turns to element n. The functions below concern it.
  void examine(Index n) {
    for (Index k = 0; k < link_.num_subcarriers(); ++k) {
      const Split inverse = inverses_[k], f = link_.outgoing(k), t = streams_[k], y = images_[k];
      for (Index j = 0; j < size_; j += kLanes) {  // y_0 = [0, t] Z^-1 and y_1 = [f^H, 0] Z^-1
        ComplexPack of_t = ComplexPack::zero(), of_f = ComplexPack::zero();
        for (Index s = 0; s < t.rows; ++s)
          of_t = add_product(of_t, t.broadcast(s, n), inverse.load(num_rx_ + s, j));
        for (Index i = 0; i < num_rx_; ++i)
          of_f = add_conj_product(of_f, f.broadcast(i, n), inverse.load(i, j));
        y.store(0, j, of_t);
        y.store(1, j, of_f);
      }
      Terms terms{};
      for (Index i = 0; i < num_rx_; ++i) {
        terms.gamma += times(y(0, i), f(i, n));
        terms.alpha += times(y(1, i), f(i, n)).real();
      }
      for (Index s = 0; s < t.rows; ++s)
        terms.beta += times(y(0, num_rx_ + s), std::conj(t(s, n))).real();
      terms_[k] = terms;
    }
  }

  /// On a narrowband link the best value of the same modulus maximises Re(theta_n * pull(now)).
  Complex pull(Complex now) const {
    const Terms& terms = terms_[0];
    return terms.gamma - (std::norm(terms.gamma) + terms.alpha * terms.beta) * std::conj(now);
  }

  /// What adding `change` to the element gains, in an order that follows the rate's.
  double rate_gain(Complex change) const {
    if (terms_.size() == 1) return growth(terms_[0], change);
    double gain = 0;
    for (const Terms& terms : terms_) gain += std::log1p(growth(terms, change));
    return gain;
  }

  /// How much adding `change` to the element lowers the sum of the squared errors.
  double error_drop(Complex change) const {
    double drop = 0;
    for (Index k = 0; k < link_.num_subcarriers(); ++k) {
      const Split y = images_[k];
      const Update u = update(terms_[k], change);
      for (Index s = num_rx_; s < size_; ++s)
        drop += u.a * std::norm(y(0, s)) - u.b * std::norm(y(1, s)) -
                2 * times(u.e, times(std::conj(y(1, s)), y(0, s))).real();
    }
    return drop;
  }

  /// Adds `change` to the element.
  void apply(Complex change) {
    for (Index k = 0; k < link_.num_subcarriers(); ++k) {
      const Split inverse = inverses_[k], y = images_[k];
      const Update u = update(terms_[k], change);
      for (Index j = 0; j < size_; j += kLanes) {
        const ComplexPack first = ComplexPack::all(u.e) * y.load(0, j) + u.b * y.load(1, j);
        const ComplexPack second =
            ComplexPack::all(std::conj(u.e)) * y.load(1, j) - u.a * y.load(0, j);
        for (Index i = 0; i < size_; ++i) {
          const ComplexPack step =
              add_conj_product(conj_product(y.broadcast(1, i), first), y.broadcast(0, i), second);
          inverse.store(i, j, inverse.load(i, j) + (i < num_rx_ ? -1.0 : 1.0) * step);
        }
      }
    }
  }

 private:
  /// gamma = t K^H f, alpha = f^H (I + G G^H)^-1 f and beta = t E t^H.
  struct Terms {
    Complex gamma;
    double alpha, beta;
  };
  /// The 2 x 2 core of the Woodbury identity, [e, b; a, -conj(e)].
  struct Update {
    Complex e;
    double a, b;
  };

  /// det Z grows by the factor 1 + growth.
  static double growth(const Terms& terms, Complex change) {
    return 2 * times(change, terms.gamma).real() +
           std::norm(change) * (std::norm(terms.gamma) + terms.alpha * terms.beta);
  }

  static Update update(const Terms& terms, Complex change) {
    const double inverse = 1 / (1 + growth(terms, change)), size = std::norm(change);
    return {(change + size * std::conj(terms.gamma)) * inverse, size * terms.alpha * inverse,
            size * terms.beta * inverse};
  }

  Cascade& link_;
  OneUser& user_;
  Design design_;
  Index num_rx_, size_;
  SplitMatrix inverses_, streams_, images_, precoder_;
  std::vector<Terms> terms_;
};

}  // namespace rispp::detail
