// The methods for several users. A batch's receive antennas are those of all users, in turn.
#include "bind.hpp"
#include "cell_arrays.hpp"
#include "rispp/detail/methods/cell_default.hpp"
#include "rispp/detail/methods/cell_wmmse.hpp"

namespace rispp::bindings {
namespace {

template <class Method, class Solve>
py::dict design_cells(const Batch& batch, const Users& users, const Options& options,
                      Solve&& solve) {
  const Index count = users.count();
  const auto make = maker(detail::method_of<detail::Cell, Method>, one_user(batch, users),
                          detail::Sharing::kCell, count);
  CellArrays designs(batch, options, count, {count});
  return design_for_users(batch, users, options, designs, make, solve);
}

template <class Method>
void bind_cell_method(py::module_& module, const char* name) {
  const auto optimize = [](const Batch& batch, const Users& users, const Options& options,
                           std::optional<Array<Complex>> initial) {
    return design_cells<Method>(batch, users, options, FromStarts(batch, initial));
  };
  module.def(name, optimize, "batch"_a, "users"_a, "options"_a, "initial"_a);
}

using CellDefault = detail::CellClimb;

py::dict evaluate_cells(const Batch& batch, const Users& users, const Options& options,
                        Array<Complex> theta, std::optional<Array<Complex>> precoder) {
  const BatchArray<Complex> thetas = batch.phases(theta);
  const Shape item = batch.item_shape(batch.sizes().num_tx, options.num_streams);
  std::optional<BatchArray<Complex>> precoders;
  if (precoder) precoders.emplace(*precoder, batch.shape(), joined({users.count()}, item));
  const Index count = users.count() * batch.sizes().num_subcarriers;
  const auto score = [&](detail::Method& method, Index index) -> const MultiUserDesign& {
    if (!precoders) return method.evaluate(thetas.vector(index));
    return method.evaluate(thetas.vector(index), precoders->matrices(index, count));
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
  bind_cell_method<detail::CellWmmse>(module, "cell_wmmse");
  bind_cell_method<detail::RandomPhases>(module, "cell_random");
  module.def("evaluate_cells", &evaluate_cells, "batch"_a, "users"_a, "options"_a, "theta"_a,
             "precoder"_a);
}

}  // namespace rispp::bindings
