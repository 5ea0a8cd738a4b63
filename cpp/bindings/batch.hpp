// A batch of links as Python hands it over, and running something on each of them.
#pragma once

#include <pybind11/pybind11.h>

#include <string>

#include "batch_array.hpp"
#include "gil.hpp"
#include "rispp/detail/methods/parameters.hpp"
#include "rispp/detail/search/method.hpp"
#include "runner.hpp"

namespace rispp::bindings {

/// Several receivers come as one link: a cell's users on its rows, an ensemble's links or cells on
/// its subcarriers.
class Batch {
 public:
  using Levels = std::optional<Array<double>>;

  /// `matrix_axes` are those of an ensemble's cells, of several receivers and of any subcarriers.
  /// `seed` is one int, from which each link takes its own stream, or an array of them.
  Batch(const Shape& shape, detail::Sharing sharing, const Shape& matrix_axes, Index num_rx,
        Index num_tx, Index num_elements, Array<Complex> tx_to_ris, Array<Complex> ris_to_rx,
        Array<Complex> direct, Array<double> power, Levels noise, Levels user_noise, Levels weights,
        Array<std::uint64_t> seed, Index threads, py::object progress)
      : shape_(shape),
        matrix_axes_(matrix_axes),
        layout_(layout_of(sharing, matrix_axes, {num_rx, num_tx, num_elements})),
        link_(layout_.link_sizes()),
        shared_seed_(seed.ndim() == 0),
        tx_to_ris_(hop(std::move(tx_to_ris), num_elements, num_tx)),
        ris_to_rx_(hop(std::move(ris_to_rx), link_.num_rx, num_elements)),
        direct_(hop(std::move(direct), link_.num_rx, num_tx)),
        power_(std::move(power), shape, {}),
        seed_(std::move(seed), shape, {}),
        threads_(threads),
        progress_(std::move(progress)) {
    if (noise.has_value() == user_noise.has_value())
      detail::refuse("a batch takes either noise or user_noise");
    if (noise) noise_.emplace(*noise, shape, Shape());
    if (user_noise) user_noise_.emplace(*user_noise, shape, Shape{layout_.num_receivers});
    if (weights) weights_.emplace(*weights, shape, Shape{layout_.num_receivers});
  }

  /// One link of this batch's sizes, kind and seed, with other hops and levels.
  Batch with(Array<Complex> tx_to_ris, Array<Complex> ris_to_rx, Array<Complex> direct,
             Array<double> power, Levels noise, Levels user_noise, Levels weights) const {
    const Dimensions& sizes = layout_.sizes;
    return Batch({}, layout_.sharing, matrix_axes_, sizes.num_rx, sizes.num_tx, sizes.num_elements,
                 std::move(tx_to_ris), std::move(ris_to_rx), std::move(direct), std::move(power),
                 std::move(noise), std::move(user_noise), std::move(weights), seed_.array(), 1,
                 py::none());
  }

  const Shape& shape() const { return shape_; }
  const Dimensions& link_sizes() const { return link_; }
  detail::Request request(const detail::Parameters& parameters) const {
    return parameters.request(layout_.sizes, layout_.sharing, layout_.num_receivers,
                              layout_.num_cells);
  }

  Index count() const {
    Index count = 1;
    for (const py::ssize_t length : shape_) count *= length;
    return count;
  }

  /// The shape of one link's precoders or combiners.
  Shape matrices_shape(Index rows, Index cols) const { return joined(matrix_axes_, {rows, cols}); }
  BatchArray<Complex> phases(Array<Complex> array) const {
    return {std::move(array), shape_, {link_.num_elements}};
  }

  void load(Index index, detail::Method& method) const {
    load_hops(index, method.link());
    if (noise_)
      method.set_levels(power_.scalar(index), noise_->scalar(index));
    else
      method.set_levels(power_.scalar(index), user_noise_->vector(index));
    if (weights_) method.set_weights(weights_->vector(index));
    method.set_seed(detail::Random::derive(seed_.scalar(index), shared_seed_ ? index : 0));
  }
  void load(Index index, detail::Link& link) const {
    load_hops(index, link);
    link.set_power(power_.scalar(index), noise_.value().scalar(index));
  }

  /// Runs the jobs of `Runner::run` without the GIL. Bad input is reported with its link.
  void run(const std::function<Runner::Job(Runner::Poll)>& make_job) const {
    const WithoutGil released;
    Runner runner(count(), [this](Index done) {
      const WithGil gil;
      check_signals();
      if (!progress_.is_none()) call_python(progress_, done);
    });
    runner.run(threads_, [&](Runner::Poll poll) -> Runner::Job {
      return [this, job = make_job(std::move(poll))](Index index) {
        try {
          job(index);
        } catch (const std::invalid_argument& error) {
          throw std::invalid_argument(error.what() + place(index));
        }
      };
    });
  }

 private:
  std::string place(Index index) const {
    std::string text;
    for (std::size_t axis = shape_.size(); axis-- > 0; index /= shape_[axis])
      text = (axis > 0 ? ", " : "") + std::to_string(index % shape_[axis]) + text;
    return shape_.empty() ? "" : " (link [" + text + "])";
  }

  static detail::Request layout_of(detail::Sharing sharing, const Shape& axes, Dimensions sizes) {
    detail::Request layout{sizes, sharing};
    std::size_t axis = 0;
    if (sharing == detail::Sharing::kCellEnsemble) layout.num_cells = axes.at(axis++);
    if (sharing != detail::Sharing::kNone) layout.num_receivers = axes.at(axis++);
    if (axes.size() > axis) layout.sizes.num_subcarriers = axes[axis];
    return layout;
  }

  BatchArray<Complex> hop(Array<Complex> array, Index rows, Index cols) const {
    const bool plain = matrix_axes_.size() == (layout_.sharing == detail::Sharing::kCell ? 1u : 0u);
    return {std::move(array), shape_,
            plain ? Shape{rows, cols} : Shape{link_.num_subcarriers, rows, cols}};
  }

  void load_hops(Index index, detail::Link& link) const {
    for (Index k = 0; k < link_.num_subcarriers; ++k) {
      const Index at = index * link_.num_subcarriers + k;
      const MatrixView direct = direct_.matrix(at);
      link.set_hops(k, tx_to_ris_.matrix(at), ris_to_rx_.matrix(at), &direct);
    }
  }

  Shape shape_, matrix_axes_;
  detail::Request layout_;
  Dimensions link_;
  bool shared_seed_;
  BatchArray<Complex> tx_to_ris_, ris_to_rx_, direct_;
  BatchArray<double> power_;
  std::optional<BatchArray<double>> noise_, user_noise_, weights_;
  BatchArray<std::uint64_t> seed_;
  Index threads_;
  py::object progress_;
};

}  // namespace rispp::bindings
