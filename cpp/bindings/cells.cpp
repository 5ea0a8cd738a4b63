// The methods for several users. A batch's receive antennas are those of all users, in turn.
#include "bind.hpp"
#include "design_arrays.hpp"
#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/detail/methods/cell_wmmse.hpp"

namespace rispp::bindings {
namespace {

/// What a batch of cells has beyond its links. Both arrays end in the users' axis.
struct Users {
  Fairness fairness;
  Array<double> weights, noise;

  Index count() const { return weights.shape(weights.ndim() - 1); }
};

class CellArrays : public DesignArrays {
 public:
  CellArrays(const Batch& batch, const Options& options, Index num_users)
      : DesignArrays(batch, options, {num_users}),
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

/// Calls solve(method, index) for each cell, with one `Method` of the given type per thread.
template <class Method, class Solve>
py::dict design_cells(const Batch& batch, const Users& users, Options options, Solve&& solve) {
  const Index count = users.count();
  const BatchArray<double> weights(users.weights, batch.shape(), {count});
  const BatchArray<double> noise(users.noise, batch.shape(), {count});
  Dimensions user = batch.sizes();
  user.num_rx /= count;
  options.fairness = users.fairness;
  CellArrays designs(batch, options, count);
  batch.run([&](Runner::Poll poll) -> Runner::Job {
    Options polled = options;
    polled.poll = std::move(poll);
    return [&, method = std::make_shared<Method>(user, count, polled)](Index index) {
      batch.load_hops(index, method->link());
      method->set_levels(batch.power(index), noise.vector(index));
      method->set_weights(weights.vector(index));
      method->set_seed(batch.seed(index));
      designs.store(index, solve(*method, index));
    };
  });
  return designs.finish();
}

template <class Method>
void bind_cell_method(py::module_& module, const char* name) {
  const auto optimize = [](const Batch& batch, const Users& users, const Options& options,
                           std::optional<Array<Complex>> initial) {
    return design_cells<Method>(batch, users, options, FromStarts(batch, initial));
  };
  module.def(name, optimize, "batch"_a, "users"_a, "options"_a, "initial"_a);
}

using CellDefault = detail::CellMethod<detail::CellClimb>;

py::dict evaluate_cells(const Batch& batch, const Users& users, const Options& options,
                        Array<Complex> theta, std::optional<Array<Complex>> precoder) {
  const BatchArray<Complex> thetas = batch.phases(theta);
  const Shape one_user = batch.item_shape(batch.sizes().num_tx, options.num_streams);
  std::optional<BatchArray<Complex>> precoders;
  if (precoder) precoders.emplace(*precoder, batch.shape(), joined({users.count()}, one_user));
  const Index count = users.count() * batch.sizes().num_subcarriers;
  const auto score = [&](CellDefault& method, Index index) -> const MultiUserDesign& {
    method.evaluate(thetas.vector(index));
    return precoders ? method.use_precoders(precoders->matrices(index, count)) : method.design();
  };
  return design_cells<CellDefault>(batch, users, options, score);
}

}  // namespace

void bind_cells(py::module_& module) {
  py::enum_<Fairness>(module, "Fairness", py::module_local())
      .value("SUM_RATE", Fairness::kSumRate)
      .value("PROPORTIONAL", Fairness::kProportional)
      .value("MAX_MIN", Fairness::kMaxMin);
  py::class_<Users>(module, "Users", py::module_local())
      .def(py::init<Fairness, Array<double>, Array<double>>(), py::kw_only(), "fairness"_a,
           "weights"_a, "noise"_a);
  bind_cell_method<CellDefault>(module, "cell_lbfgs");
  bind_cell_method<detail::WmmseMethod>(module, "cell_wmmse");
  bind_cell_method<detail::CellMethod<detail::RandomPhases<detail::Cell>>>(module, "cell_random");
  module.def("evaluate_cells", &evaluate_cells, "batch"_a, "users"_a, "options"_a, "theta"_a,
             "precoder"_a);
}

}  // namespace rispp::bindings
