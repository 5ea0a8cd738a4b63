// The methods for an active surface. One user is a cell of one.
#include "bind.hpp"
#include "cell_arrays.hpp"

namespace rispp::bindings {
namespace {

using ActiveMethod = detail::Method;

class ActiveArrays : public CellArrays {
 public:
  ActiveArrays(const Batch& batch, const Options& options, Index num_users)
      : CellArrays(batch, options, num_users, {num_users}), used_(add<double>("surface_power")) {}

  void store(Index index, const ActiveDesign& design) {
    CellArrays::store(index, design);
    used_[index] = design.surface_power;
  }

 private:
  double* used_;
};

template <class Solve>
py::dict design_active(const Batch& batch, const Users& users, const ActiveSurface& surface,
                       const Options& options, Solve&& solve) {
  const Index count = users.count();
  const auto make = [&, user = one_user(batch, users)](const Options& polled) {
    return std::shared_ptr(detail::make_method(
        detail::problem_for({user, detail::Sharing::kCell, count, polled, surface})));
  };
  return design_for_users(batch, users, options, ActiveArrays(batch, options, count), make, solve);
}

py::dict active_lbfgs(const Batch& batch, const Users& users, const ActiveSurface& surface,
                      const Options& options, std::optional<Array<Complex>> initial) {
  return design_active(batch, users, surface, options, FromStarts(batch, initial));
}

py::dict active_random(const Batch& batch, const Users& users, const ActiveSurface& surface,
                       Options options) {
  options.method = "random";
  const auto solve = [](ActiveMethod& method, Index) -> const ActiveDesign& {
    return method.solve();
  };
  return design_active(batch, users, surface, options, solve);
}

py::dict evaluate_active(const Batch& batch, const Users& users, const ActiveSurface& surface,
                         const Options& options, Array<Complex> theta,
                         std::optional<Array<Complex>> precoder) {
  const BatchArray<Complex> thetas = batch.phases(theta);
  const Shape item{users.count(), batch.sizes().num_tx, options.num_streams};
  std::optional<BatchArray<Complex>> precoders;
  if (precoder) precoders.emplace(*precoder, batch.shape(), item);
  const auto score = [&](ActiveMethod& method, Index index) -> const ActiveDesign& {
    if (!precoders) return method.evaluate(thetas.vector(index));
    return method.evaluate(thetas.vector(index), precoders->matrices(index, item[0]));
  };
  return design_active(batch, users, surface, options, score);
}

}  // namespace

void bind_active(py::module_& module) {
  py::class_<ActiveSurface>(module, "ActiveSurface", py::module_local())
      .def(py::init<double, double, double>(), py::kw_only(), "power"_a, "noise"_a, "max_gain"_a);
  module.def("active_lbfgs", &active_lbfgs, "batch"_a, "users"_a, "surface"_a, "options"_a,
             "initial"_a);
  module.def("active_random", &active_random, "batch"_a, "users"_a, "surface"_a, "options"_a);
  module.def("evaluate_active", &evaluate_active, "batch"_a, "users"_a, "surface"_a, "options"_a,
             "theta"_a, "precoder"_a);
}

}  // namespace rispp::bindings
