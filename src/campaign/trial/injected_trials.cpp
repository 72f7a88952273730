#include "campaign/trial/injected_trials.hpp"

#include <numeric>

namespace gwchi2 {

std::vector<Outcome> injected_trials(const CampaignSpec& spec, const Population& population,
                                     std::span<const std::uint64_t> trials, BatchSearch& search) {
  std::vector<Outcome> outcomes;
  outcomes.reserve(trials.size());
  for (const std::uint64_t trial : trials) {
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

std::vector<Outcome> injected_trials(const CampaignSpec& spec, const Batch& batch,
                                     BatchSearch& search) {
  std::vector<std::uint64_t> trials(batch.count);
  std::iota(trials.begin(), trials.end(), batch.first);
  return injected_trials(spec, spec.populations[batch.population], trials, search);
}

}  // namespace gwchi2
