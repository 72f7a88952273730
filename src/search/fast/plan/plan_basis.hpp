#pragma once

#include <map>
#include <optional>

#include "search/fast/plan/tail_filter.hpp"

namespace gwchi2 {

/// The searches that a FilterPlan is made for.
struct PlanPurpose {
  double searched_share = 1;  ///< of the segment
  /// The usual pruning threshold, if templates should be split. That needs simulated noise.
  std::optional<double> threshold;
};

/// What the groups of a plan share. It follows from the bank's space and reach alone.
class PlanBasis {
 public:
  /// The bank must outlive this.
  PlanBasis(const Bank& bank, PlanPurpose what_for);
  PlanBasis(const PlanBasis&) = delete;  // its parts refer to each other
  PlanBasis& operator=(const PlanBasis&) = delete;
  ~PlanBasis() = default;

  /// Whether all groups are split. Otherwise none is.
  [[nodiscard]] bool is_split() const { return tails.has_value(); }

  /// The baseband of the groups of this size, and their crossover, or null if they are not split.
  [[nodiscard]] const Baseband& baseband(std::size_t size) {
    return is_split() ? basebands.low_band(size) : basebands.whole(size);
  }
  [[nodiscard]] const Crossover* crossover(std::size_t size);

  PlanPurpose purpose;
  std::size_t fine_samples;  ///< in the segment
  ChirpTables tables;
  SubBands bands;
  FitGrid grid;
  LaneFft block_fft;
  Basebands basebands;
  std::size_t max_size;           ///< of the baseband that holds the whole bank
  std::optional<TailBand> tails;  ///< if the groups are split

 private:
  std::map<std::size_t, Crossover> crossovers_;
};

/// A shorter series than this is as cheap to transform whole, so it has no groups.
inline constexpr std::size_t min_grouped_size = 1024;

}  // namespace gwchi2
