// A batch with several receivers in each link, and its designs.
#pragma once

#include "design_arrays.hpp"

namespace rispp::bindings {

/// What a batch of cells has beyond its links. Both arrays end in the users' axis.
struct Users {
  Fairness fairness;
  Array<double> weights, noise;

  Index count() const { return weights.shape(weights.ndim() - 1); }
};

class CellArrays : public DesignArrays {
 public:
  /// `axes` are those that the batch's rows are split into.
  CellArrays(const Batch& batch, const Options& options, Index num_users, const Shape& axes)
      : DesignArrays(batch, options, axes),
        rates_(add<double>("rates", {num_users})),
        utility_(add<double>("utility")),
        reached_(add<bool>("reached", {num_users})) {}

  void store(Index index, const MultiUserDesign& design) {
    DesignArrays::store(index, design);
    const Index count = design.rates.size();
    std::copy_n(design.rates.data(), count, rates_ + index * count);
    std::copy_n(design.reached.begin(), count, reached_ + index * count);
    utility_[index] = design.utility;
  }

 private:
  double *rates_, *utility_;
  bool* reached_;
};

/// Calls solve(method, index) for each link, with one make(options) per thread.
template <class Arrays, class Make, class Solve>
py::dict design_for_users(const Batch& batch, const Users& users, Options options, Arrays&& designs,
                          Make&& make, Solve&& solve) {
  const BatchArray<double> weights(users.weights, batch.shape(), {users.count()});
  const BatchArray<double> noise(users.noise, batch.shape(), {users.count()});
  options.fairness = users.fairness;
  batch.run([&](Runner::Poll poll) -> Runner::Job {
    Options polled = options;
    polled.poll = std::move(poll);
    return [&, method = make(polled)](Index index) {
      batch.load_hops(index, method->link());
      method->set_levels(batch.power(index), noise.vector(index));
      method->set_weights(weights.vector(index));
      method->set_seed(batch.seed(index));
      designs.store(index, solve(*method, index));
    };
  });
  return designs.finish();
}

/// The `make` for these sizes.
inline auto maker(MakeMethod make, Dimensions sizes, detail::Sharing sharing, Index count) {
  return [=](const Options& polled) {
    return std::shared_ptr(make(detail::problem_for({sizes, sharing, count, polled})));
  };
}

/// One user's sizes, where a batch's receive antennas are those of all users in turn.
inline Dimensions one_user(const Batch& batch, const Users& users) {
  Dimensions user = batch.sizes();
  user.num_rx /= users.count();
  return user;
}

}  // namespace rispp::bindings
