#pragma once

#include "formats/trajectory.h"
#include "report/chart.h"

namespace slamlab {

/// An error, and where and when it belongs.
struct PlacedError {
  Vector3 position;
  double abscissa;
  double value;
};

struct ErrorPlot {
  const Trajectory& path;  ///< Drawn in grey below the errors.
  std::string path_label;
  std::vector<PlacedError> errors;
  std::string abscissa_label;
  std::string value_label;
  bool as_dots = false;
};

/// The path coloured by error, seen along the axis in which it is flattest, and the error over
/// time.
std::vector<Chart> error_charts(const ErrorPlot& plot);

}  // namespace slamlab
