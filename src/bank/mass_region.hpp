#pragma once

#include <array>
#include <optional>
#include <vector>

#include "model/masses.hpp"

namespace gwchi2 {

/// Ranges that a binary's masses must all lie in. Any may be left out.
struct MassLimits {
  std::optional<Interval> mass1_msun;
  std::optional<Interval> mass2_msun;
  std::optional<Interval> total_msun;
  std::optional<Interval> chirp_msun;
  std::optional<Interval> ratio;  ///< of the lighter mass to the heavier
};

/// The pairs of masses within some limits. If neither mass has a range of its own, the first is the
/// heavier.
///
/// At each ratio of the masses, every limit is a range of the total mass. So a draw picks the ratio
/// and then the total, and rejects nothing: the region may be thin, or a curve, or a point.
class MassRegion {
 public:
  /// Over the plane of the two masses: uniform, or in proportion to (m1 m2)^(-8/3).
  enum class Density : std::uint8_t { uniform, favouring_light };

  /// Throws an InputError, whose text completes "[bank]", if it is empty or has no bounds.
  explicit MassRegion(const MassLimits& limits);

  /// Where its edges meet, or cross the line of equal masses. Every mass has its extremes there.
  [[nodiscard]] const std::vector<Binary>& corners() const { return corners_; }

  /// The binary at two uniform fractions. The density is constant over each narrow cell of ratios.
  [[nodiscard]] Binary at(double of_ratio, double of_total, Density density) const;

 private:
  /// The range of the total mass at ln(m1 / m2). Its ends cross where there is none.
  [[nodiscard]] Interval totals_at(double log_ratio) const;
  [[nodiscard]] bool holds(double log_ratio) const;
  [[nodiscard]] Binary binary_at(double log_ratio, double total_msun) const;

  /// The values of ln(m1 / m2) at which two limits meet, in rising order.
  [[nodiscard]] std::vector<double> crossings() const;
  void add_cell(Interval log_ratios);

  MassLimits limits_;
  Interval mass1_msun_;
  Interval mass2_msun_;
  std::vector<Binary> corners_;
  std::vector<Interval> cells_;                    // of ln(m1 / m2)
  std::array<std::vector<double>, 2> cumulative_;  // the cells' weights, for each Density
};

}  // namespace gwchi2
