// What was asked for, as the struct `settings` of a saved design.
#pragma once

#include "output.hpp"
#include "problem.hpp"

namespace rispp::mex {

/// Adds one parameter to a struct, by the type of its field. Empty arrays are left out.
struct ParameterWriter {
  Struct& fields;
  const char* name;

  void write(const std::string& word) const { fields.add(name, word); }
  void write(bool flag) const { fields.add(name, mxCreateLogicalScalar(flag)); }
  void write(double number) const {
    if (std::isfinite(number)) fields.add(name, number);
  }
  void write(Index count) const {
    if (count > 0) fields.add(name, static_cast<double>(count));
  }
  void write(const RealVector& each) const {
    each.size() > 0 ? fields.matrix(name, each) : fields.add(name, 1.0);
  }
  void write(const Matrix& table) const {
    if (table.size() > 0)
      fields.matrix(name, table.rows() == 1 ? Matrix(table.transpose()) : table);
  }
  void write(const std::vector<Index>& groups) const {
    if (const Index size = static_cast<Index>(groups.size()))
      std::copy_n(groups.begin(), size, fields.array(name, {size, 1}).real);
  }
};

/// A surface's own struct, whose fields do not repeat the word "surface".
inline Struct surface_struct(detail::Parameters parameters, Owner owner) {
  Struct fields;
  parameters.for_each([&](const Parameter& parameter, const auto& field) {
    const std::string_view prefix = "surface_", name = parameter.name;
    const std::size_t skipped = name.substr(0, prefix.size()) == prefix ? prefix.size() : 0;
    if (parameter.owner == owner) ParameterWriter{fields, parameter.name + skipped}.write(field);
  });
  if (owner == Owner::kSurface) fields.add("order", "F");
  return fields;
}

/// `powers` are those of the given precoders, if there are any.
inline mxArray* settings_struct(const Problem& problem, const RealVector& powers) {
  Struct fields;
  const auto echo = [&](const char* name, const Columns& columns) {
    if (!columns.given()) return;
    const auto all = columns.input.reals(0, columns.input.size());
    fields.matrix(name, all.reshaped(columns.length, columns.draws()));
  };
  const Options& options = problem.request.options;
  fields.add("method", problem.evaluates ? "evaluate" : options.method);
  fields.add("objective", problem.parameters.objective);
  echo("power", problem.power);
  if (!problem.power.given()) fields.matrix("power", powers.transpose());
  echo("noise", problem.noise);
  fields.add("num_streams", options.num_streams);
  if (options.surface.restricted() || options.surface.amplitude.size() > 0)
    fields.add("surface", surface_struct(problem.parameters, Owner::kSurface).get());
  if (problem.request.active)
    fields.add("active_surface", surface_struct(problem.parameters, Owner::kActive).get());
  echo("seed", problem.seeds);
  if ((!problem.evaluates || options.num_starts > 1) && !problem.seeds.given())
    fields.add("seed", 0.0);
  fields.add("num_starts", options.num_starts);
  for (const char* name : {"tolerance", "max_iterations"}) echo(name, {problem.pairs[name]});
  echo("weights", problem.weights);
  echo("user_noise", problem.user_noise);
  if (problem.request.is_ensemble()) fields.add("ensemble", mxCreateLogicalScalar(true));
  return fields.get();
}

}  // namespace rispp::mex
