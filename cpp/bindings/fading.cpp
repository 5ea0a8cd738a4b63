// The fading models, for a chunk of links or cells.
#include <pybind11/numpy.h>

#include "bind.hpp"
#include "gil.hpp"
#include "rispp/detail/fading/models.hpp"
#include "rispp/detail/kernels/checks.hpp"

namespace rispp::bindings {
namespace {

namespace fading = detail::fading;

/// Writes hops of shape (cells, users, rows, columns) from uniform numbers of shape
/// (cells, users, width). The first hop has one user. `sizes` are those of `fading::Arrays`.
template <class Model, class... Parameters>
void write_hops(const py::array_t<double, py::array::c_style>& uniform,
                std::array<py::array_t<Complex, py::array::c_style>, 3> hops,
                const std::array<Index, 4>& sizes, Parameters... parameters) {
  const fading::Arrays arrays{sizes[0], sizes[1], sizes[2], sizes[3]};
  Model model(arrays, parameters...);
  const Index num_cells = uniform.shape(0), num_users = uniform.shape(1);
  if (uniform.size() != num_cells * num_users * model.width())
    detail::refuse("the model takes ", model.width(), " numbers for each link");
  const Index users_of[] = {1, num_users, num_users};
  Complex* out[3];
  for (int hop = 0; hop < 3; ++hop) {
    if (hops[hop].size() != num_cells * users_of[hop] * arrays.entries(hop))
      detail::refuse("a hop does not fit the arrays");
    out[hop] = hops[hop].mutable_data();
  }
  const double* numbers = uniform.data();
  const WithoutGil released;
  for (Index link = 0; link < num_cells * num_users; ++link, numbers += model.width())
    for (int hop = 0; hop < 3; ++hop) {
      if (link % num_users >= users_of[hop]) continue;
      model.write(hop, numbers, out[hop]);
      out[hop] += arrays.entries(hop);
    }
}

}  // namespace

void bind_fading(py::module_& module) {
  module.def("saleh_valenzuela", &write_hops<fading::SalehValenzuela, Index, Index, double>,
             "uniform"_a, "hops"_a.noconvert(), "sizes"_a, "num_clusters"_a, "num_paths"_a,
             "spread"_a);
  module.def("rician", &write_hops<fading::Rician, std::array<double, 3>>, "uniform"_a,
             "hops"_a.noconvert(), "sizes"_a, "scattered"_a);
}

}  // namespace rispp::bindings
