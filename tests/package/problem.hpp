// What the two translation units of the outside project share.
#pragma once

#include <iostream>
#include <rispp/rispp.hpp>
#include <string>
#include <vector>

struct Hops {
  rispp::Matrix tx_to_ris, ris_to_rx, direct;
};

struct Problem {
  rispp::Dimensions sizes;
  double power, noise;
  std::vector<Hops> band;
};

template <class Value>
void print(const std::string& name, const Value& value) {
  std::cout << name << ": " << value << '\n';
}

/// Takes a solver that the other translation unit made, with the problem's channel set.
void print_behaviour(rispp::Solver& solver, const Problem& problem);
