#include "campaign/trial/expected_searches.hpp"

#include <algorithm>

namespace gwchi2 {

ExpectedSearches expected_searches(const CampaignSpec& spec, std::span<const Ranking> rankings) {
  ExpectedSearches expected{.has_others = false};
  bool wants_every_trigger =
      spec.coincidence || std::ranges::any_of(rankings, [](const Ranking& one) {
        return !one.is_at_most_snr && !one.of_data;
      });
  bool wants_quiet_points = !spec.search.skips_below_threshold;
  for (const Population& population : spec.populations) {
    if (population.count == 0) continue;
    const bool is_simulated = population.noise.kind == Noise::Kind::simulated;
    const bool is_searched = !population.fixed_template;
    if (is_searched && is_simulated) expected.noise_samples = spec.search.window.size();
    expected.has_others |= population.prior.scaled_by_trigger || (is_searched && !is_simulated);
    wants_every_trigger |= population.noise.is_tail;
    // A trial that triggers in one detector stores its loudest point in the others too.
    wants_quiet_points |= spec.coincidence && is_simulated && !population.partners;
  }
  if (!wants_quiet_points) expected.needed_snr.low = spec.search.snr_threshold;
  if (wants_every_trigger) expected.needed_snr.high = spec.search.snr_threshold;
  return expected;
}

}  // namespace gwchi2
