#pragma once

#include <cstdint>
#include <string_view>

#include "core/interval.hpp"

namespace gwchi2 {

/// The distribution of one parameter: a number, uniform(a, b), loguniform(a, b),
/// powerlaw(a, b, index) with density x^index, or normal(mean, sd).
class Prior {
 public:
  explicit Prior(double constant = 0);

  /// Reads the forms above, for a parameter that must stay within `allowed`. A normal prior is
  /// truncated to `allowed` and at 6 sd; any other that leaves `allowed` is an InputError.
  Prior(std::string_view text, Interval allowed);

  /// The value below which a share `probability` of the draws lie.
  [[nodiscard]] double quantile(double probability) const;

  /// The share of the draws that are above `value`.
  [[nodiscard]] double survival(double value) const;

  /// The probability density at a value within the support, which must be more than one point.
  [[nodiscard]] double density(double value) const;

  /// Holds every draw.
  [[nodiscard]] Interval support() const { return support_; }

  /// The support, or for a normal prior 3 sd either side of the mean.
  [[nodiscard]] Interval bulk() const;

 private:
  enum class Shape : std::uint8_t { power_law, normal };

  [[nodiscard]] Interval around_mean(double deviations, Interval within) const;

  Shape shape_ = Shape::power_law;
  Interval support_;
  double index_ = 0;
  double mean_ = 0;
  double deviation_ = 0;
};

}  // namespace gwchi2
