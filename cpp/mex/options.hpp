// The solver's parameters, from the name-value pairs.
#pragma once

#include <map>

#include "pairs.hpp"
#include "rispp/detail/methods/parameters.hpp"

namespace rispp::mex {

using detail::Owner;
using detail::Parameter;

inline constexpr double kLargest = std::numeric_limits<double>::max();

inline const Input& passive(const Input& input) {
  return input.expect([](Complex z) { return std::norm(z) <= detail::kLargestSquaredModulus; },
                      "a modulus of at most 1; for phases phi in radians pass exp(1i * phi)");
}

/// A given theta leaves only the precoders to search, and nothing to restrict.
inline bool is_for_evaluate(const Parameter& parameter) {
  const std::string name = parameter.name;
  return parameter.owner == Owner::kActive || name == "objective" || name == "num_streams" ||
         name == "num_starts";
}

/// Reads one parameter that was given, by the type of its field.
struct ParameterReader {
  const Pairs& pairs;
  const Parameter& parameter;
  const Index num_elements;

  Input input() const { return pairs[parameter.name]; }
  Input in_range() const {
    return input().between(parameter.least, parameter.most, parameter.expected);
  }

  void read(std::string& word) const {
    if (const std::string given = pairs.word(parameter.name); !given.empty()) word = given;
  }
  void read(bool& flag) const { flag = pairs.flag(parameter.name); }
  void read(double& number) const { number = in_range().number(0); }
  void read(Index& count) const {
    count = static_cast<Index>(input().whole(parameter.least, parameter.most).number(0));
  }

  void read(RealVector& each) const {
    const Input given = in_range();
    if (given.size() != 1 && given.size() != num_elements)
      given.wrong_shape("one number, or one for each of ", num_elements, " elements");
    each = given.reals(0, given.size());
  }

  void read(Matrix& table) const {
    const Input states = input();
    const Index rows = states.is_vector() ? 1 : num_elements, count = states.size() / rows;
    if (states.rank() > 2 || (!states.is_vector() && states.length(0) != rows) || count < 1 ||
        count > 65536)
      states.wrong_shape("a vector of 1 to 65536 states, or a row for each of ", num_elements,
                         " elements");
    table.resize(rows, count);
    passive(states).read(0, table);
  }

  /// Any labels become the numbers from 0, in their order.
  void read(std::vector<Index>& groups) const {
    if (input().size() != num_elements)
      input().wrong_shape("a label for each of ", num_elements, " elements");
    const RealVector labels = in_range().reals(0, num_elements);
    std::map<double, Index> numbers;
    for (const double label : labels) numbers[label];
    Index next = 0;
    for (auto& entry : numbers) entry.second = next++;
    for (const double label : labels) groups.push_back(numbers[label]);
  }
};

/// `user` has the sizes of one receiver's link.
inline detail::Parameters read_parameters(const Pairs& pairs, const Dimensions& user) {
  detail::Parameters parameters;
  const char* of_passive = nullptr;
  parameters.for_each([&](const Parameter& parameter, auto& field) {
    if (!pairs.given(parameter.name)) return;
    ParameterReader{pairs, parameter, user.num_elements}.read(field);
    if (parameter.needs && !pairs.given(parameter.needs))
      fail(kOption, "'", spelt(parameter.name), "' needs '", spelt(parameter.needs), "'");
    if (parameter.owner == Owner::kSurface) of_passive = parameter.name;
    if (parameter.owner == Owner::kActive && of_passive)
      fail(kOption, "an active surface does not support '", spelt(of_passive), "'");
  });
  pairs["NumStreams"].whole(1, static_cast<double>(std::min(user.num_rx, user.num_tx)));
  if (pairs.given("States") &&
      (parameters.bits > 0 || parameters.options.surface.min_amplitude < 1))
    fail(kOption, "'States' excludes 'Bits' and 'MinAmplitude', since it lists every value");
  return parameters;
}

}  // namespace rispp::mex
