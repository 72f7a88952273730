#include "campaign/trial/injected_trials.hpp"

namespace gwchi2 {

std::vector<Outcome> injected_trials(const CampaignSpec& spec, const Batch& batch,
                                     BatchSearch& search) {
  const Population& population = spec.populations[batch.population];
  std::vector<Outcome> outcomes;
  for (std::uint64_t trial = batch.first; trial < batch.end(); ++trial) {
    outcomes.push_back({trial, population.draw(spec.seed, trial, spec.data.space.grid())});
    outcomes.back().injected_snr = outcomes.back().injection.loudness;
  }
  if (!population.prior.scaled_by_trigger) return outcomes;

  // The SNR is linear in the norm, so one noise-free search gives the norm that has trigger_snr.
  search.load_unit_injections(population, outcomes);
  const std::vector<Trigger> loudest = search.loudest(Window::whole(spec.data.space), 0);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    // One that no template can see stays out of the data.
    const double snr = loudest[i].snr();
    outcomes[i].injected_snr = snr > 0 ? outcomes[i].injected_snr / snr : 0;
  }
  return outcomes;
}

}  // namespace gwchi2
