#pragma once

#include <span>
#include <string_view>

namespace gwchi2 {

/// A published noise curve. The build compiles in the tables of `curves/`.
struct DesignCurve {
  std::string_view name;
  std::string_view help;
  std::span<const double> rows;  ///< frequency in Hz, then ASD, for each row in turn
  std::string_view detector;     ///< if it belongs to just one
};

[[nodiscard]] std::span<const DesignCurve> design_curves();

}  // namespace gwchi2
