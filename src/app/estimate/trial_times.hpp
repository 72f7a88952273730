#pragma once

#include "app/estimate/engine_sample.hpp"
#include "campaign/campaign.hpp"
#include "campaign/trial/rows.hpp"

namespace gwchi2 {

struct TrialTimes {
  std::vector<double> each_s;  ///< of one trial, by population
  double total_s = 0;
  double more_bytes = 0;  ///< the memory that the run's trials need, beyond what these did
};

/// Runs some trials of each population in the time that is left. Adds the cost of all of them, of
/// their filters, and of preparing their tests. The campaign's engine must be `engine`.
[[nodiscard]] TrialTimes time_trials(const Campaign& campaign, Rehearsal& rehearsal,
                                     EngineSample& engine, Cost& cost);

/// From a search of a few templates by the reference engine.
[[nodiscard]] Cost::Part audit_cost(const Campaign& campaign, double trials_s);

}  // namespace gwchi2
