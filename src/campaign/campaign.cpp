#include "campaign/campaign.hpp"

#include "campaign/coincident_spec.hpp"
#include "campaign/sensitivity/caveats.hpp"
#include "campaign/trial/campaign_training.hpp"
#include "campaign/trial/coherent_network.hpp"
#include "campaign/trial/coincident_network.hpp"
#include "campaign/trial/single_detector.hpp"

namespace gwchi2 {

Campaign::Campaign(CampaignSpec spec, SharedWork& work, Faults& faults)
    : spec_(std::move(spec)),
      bank_(spec_.data.space, *spec_.bank.approximant, std::cref(spec_.bank.table.rows)) {
  if (!spec_.coincidence) drop_partners(spec_.populations);
  for (const Population& population : spec_.populations) population.check_against(bank_, faults);
  CampaignTraining training(spec_, work);
  if (spec_.coincidence) {
    observatory_ = std::make_unique<CoincidentNetwork>(spec_, bank_, work, training, faults);
  } else if (spec_.data.network) {
    observatory_ = std::make_unique<CoherentNetwork>(spec_, bank_, work, training, faults);
  } else {
    observatory_ = std::make_unique<SingleDetector>(spec_, bank_, work, training, faults);
  }
  faults.throw_if_any();
  take_caveats(observatory_->rankings(), spec_, faults);
}

}  // namespace gwchi2
