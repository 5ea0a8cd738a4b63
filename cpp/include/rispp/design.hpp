// What a solver returns.
#pragma once

#include <vector>

#include "rispp/types.hpp"

namespace rispp {

/// For y = H_eq precoder s + n and the estimate combiner^H y. Figures are means over subcarriers.
struct Design {
  Vector theta;                   ///< The reflection coefficients.
  std::vector<Matrix> precoders;  ///< num_tx x num_streams for each subcarrier.
  std::vector<Matrix> combiners;  ///< num_rx x num_streams for each subcarrier.
  double rate = 0;                ///< bit/s/Hz
  double nmse = 1;                ///< The mean squared error of unit-power symbols.
  double channel_power = 0;       ///< |H_eq|^2, Frobenius.
  double stationarity = 0;        ///< From 0 at a KKT point to 1.
  Index iterations = 0;
  Status status = Status::kConverged;
  std::vector<Index> state_indices;  ///< On a discrete surface, the state of each element.
  std::vector<double> history;       ///< The objective at the start and after each iteration.
};

}  // namespace rispp
