// The methods for links that share a setting. A batch's subcarriers are those of all, in turn.
#include <pybind11/eigen.h>

#include "bind.hpp"
#include "cell_arrays.hpp"
#include "rispp/detail/methods/random_phases.hpp"

namespace rispp::bindings {
namespace {

using EnsembleDefault = detail::QuasiNewton;

template <class Method, class Solve>
py::dict design_ensembles(const Batch& batch, const Users& links, const Options& options,
                          Solve&& solve) {
  Dimensions sizes = batch.sizes();
  sizes.num_subcarriers /= links.count();
  const auto make = maker(detail::method_of<detail::Ensemble, Method>, sizes,
                          detail::Sharing::kEnsemble, links.count());
  CellArrays designs(batch, options, links.count(), {});
  return design_for_users(batch, links, options, designs, make, solve);
}

template <class Method>
py::dict optimize_ensembles(const Batch& batch, const Users& links, const Options& options,
                            std::optional<Array<Complex>> initial) {
  return design_ensembles<Method>(batch, links, options, FromStarts(batch, initial));
}

py::dict evaluate_ensembles(const Batch& batch, const Users& links, const Options& options,
                            Array<Complex> theta) {
  const BatchArray<Complex> thetas = batch.phases(theta);
  const auto score = [&](detail::Method& method, Index index) -> const MultiUserDesign& {
    return method.evaluate(thetas.vector(index));
  };
  return design_ensembles<EnsembleDefault>(batch, links, options, score);
}

/// The utility of each row of rates.
RealVector utilities(Fairness fairness, const Eigen::MatrixXd& weights,
                     const Eigen::MatrixXd& rates) {
  detail::FairMean mean(fairness, rates.cols());
  return RealVector::NullaryExpr(rates.rows(), [&](Index row) {
    mean.set_weights(weights.row(row).transpose());
    mean.serve([](Index) { return true; });
    return mean.as_given(rates.row(row).transpose());
  });
}

}  // namespace

void bind_ensembles(py::module_& module) {
  using Random = detail::RandomPhases;
  module.def("ensemble_lbfgs", &optimize_ensembles<EnsembleDefault>, "batch"_a, "users"_a,
             "options"_a, "initial"_a);
  module.def("ensemble_random", &optimize_ensembles<Random>, "batch"_a, "users"_a, "options"_a,
             "initial"_a);
  module.def("evaluate_ensembles", &evaluate_ensembles, "batch"_a, "users"_a, "options"_a,
             "theta"_a);
  module.def("utilities", &utilities, "fairness"_a, "weights"_a, "rates"_a);
}

}  // namespace rispp::bindings
