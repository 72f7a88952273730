#pragma once

#include <optional>
#include <vector>

#include "campaign/estimate/cuts.hpp"
#include "numeric/proportion.hpp"

namespace gwchi2 {

/// How well one test, under one cut, blocks one population.
struct Blocking {
  Cut cut;
  Proportion p_b;                     ///< a trial triggers and is blocked
  std::optional<Proportion> ratio;    ///< P_B / P_T, if anything triggers
  std::optional<double> signal_loss;  ///< the ratio of the signal population
};

/// Dhurandhar, Gupta, Gadre & Bose (2017), Sec. III C.
struct Efficiency {
  std::size_t population;
  std::uint64_t trials;
  std::uint64_t triggers;
  Proportion p_t;  ///< a trial's loudest point is above the threshold
  std::vector<Blocking> blocking;

  /// The greatest half-width of P_T and the ratios, counting only what more of its trials would
  /// lessen: as if they were independent, and tuned thresholds were exact.
  double own_half_width;
};

/// For each population that has trials, except the noise's tail, whose trials are weighted.
[[nodiscard]] std::vector<Efficiency> estimate_efficiencies(const CampaignSpec& spec,
                                                            SharedRows& rows);

}  // namespace gwchi2
