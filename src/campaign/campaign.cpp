#include "campaign/campaign.hpp"

namespace gwchi2 {

Campaign::Campaign(CampaignSpec spec, SharedWork& work, Faults& faults)
    : spec_(std::move(spec)),
      bank_(spec_.data.space, *spec_.bank.approximant, spec_.bank.table.rows) {
  for (const Population& population : spec_.populations) population.check_against(bank_, faults);
  for (const TestSpec& test : spec_.tests) tests_.push_back(test.build(bank_, work, faults));
  faults.throw_if_any();
}

}  // namespace gwchi2
