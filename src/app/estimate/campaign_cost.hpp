#pragma once

#include "app/estimate/bank_sample.hpp"
#include "app/setup.hpp"

namespace gwchi2 {

struct CampaignCost {
  Cost cost;
  std::size_t templates = 0;
  bool is_bank_whole = true;
  std::vector<double> trial_cpu_s;   ///< of one trial of each population
  std::vector<std::string> remarks;  ///< from building the tests and the rankings
};

/// Rehearses a campaign: places, trains and searches as much as there is time for. `so_far` has the
/// cost of reading the setup, and the bytes of any strain that it left unread. Throws InputError
/// for the faults that a run would find on the way.
[[nodiscard]] CampaignCost campaign_cost(const Setup& setup, Cost so_far, Rehearsal& rehearsal);

}  // namespace gwchi2
