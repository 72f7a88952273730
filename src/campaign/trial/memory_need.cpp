#include "campaign/trial/memory_need.hpp"

#include <algorithm>
#include <complex>

#include "campaign/trial/expected_searches.hpp"
#include "chi2/prepared_cache.hpp"
#include "numeric/simd/simd.hpp"
#include "search/fast/baseband.hpp"
#include "search/fast/fast_engine.hpp"

namespace gwchi2 {
namespace {

/// `reach` is the length of the longest template.
double bytes_of_trials(const CampaignSpec& spec, std::size_t reach) {
  const DataSpace& space = spec.data.space;
  std::uint64_t batch = 0;
  for (const Population& population : spec.populations)
    batch = std::max(batch, std::min<std::uint64_t>(population.count, max_lanes));

  if (const auto& network = spec.data.network; network && !spec.coincidence)
    batch *= network->size() + network->polarisations();

  // Beside the batch's data, brute force has one transform's input and output. The fast engine has
  // the spectra of a SIMD batch, their SNR series, and the residuals of the filters that it fits.
  const std::size_t samples =
      batch * reach + (spec.search.engine->is_brute_force
                           ? 2 * space.time_samples()
                           : (2 * simd_lanes() + 2) * Baseband::size_for(reach));
  return static_cast<double>(samples * sizeof(std::complex<float>));
}

/// In a coincident campaign each detector has its own engine and its own cache of tests.
double detectors_searched_apart(const CampaignSpec& spec) {
  return spec.coincidence ? static_cast<double>(spec.data.network->size()) : 1;
}

double plans_held(const CampaignSpec& spec) {
  if (spec.data.network && !spec.coincidence) return 1;
  const std::size_t each = FastEngine::plan_count(
      spec.data.space.grid(), spec.bank.table.rows.size(), expected_searches(spec, {}));
  return detectors_searched_apart(spec) * static_cast<double>(each);
}

/// The memory of each test and ranking, by the name of its section.
std::map<std::string, TestMemory> memory_by_section(const CampaignSpec& spec) {
  std::map<std::string, TestMemory> all;
  for (const TestSpec& test : spec.tests) all[test.section.name()] = test.memory;
  for (const TestSpec& test : spec.rankings.own_tests) all[test.section.name()] = test.memory;
  for (const RankingSpec& one : spec.rankings.all) all[one.section.name()] = one.ranking.memory;
  return all;
}

/// About how many templates a rank prepares its tests for. Trials share templates, and ranks share
/// trials, so this takes only one for every 32 trials.
double templates_prepared(const CampaignSpec& spec) {
  double trials = 0;
  for (const Population& population : spec.populations)
    trials += population.fixed_template ? 0 : static_cast<double>(population.count);
  return std::min(static_cast<double>(spec.bank.table.rows.size()), trials / 32);
}

}  // namespace

MemoryNeed::MemoryNeed(const CampaignSpec& spec) {
  const DataSpace& space = spec.data.space;
  const std::size_t reach = space.sample_at(spec.bank.end_hz(space));
  const auto templates = static_cast<double>(spec.bank.table.rows.size());
  trial_bytes = bytes_of_trials(spec, reach);
  if (!spec.search.engine->is_brute_force)
    filter_bytes = plans_held(spec) * filter_bytes_per_template * templates;

  const auto template_bytes = static_cast<double>(reach * sizeof(std::complex<float>));
  double max_working_bytes = 0;  // one test is prepared at a time
  double cached_bytes = 0;
  double largest_bytes = -1;
  for (const auto& [name, memory] : memory_by_section(spec)) {
    const double held = memory.held_bytes + memory.bytes_per_template * templates;
    const double working = memory.working_bytes + memory.working_templates * template_bytes;
    test_bytes += held;
    max_working_bytes = std::max(max_working_bytes, working);
    cached_bytes += memory.cached_bytes * templates_prepared(spec);
    if (held + working <= largest_bytes) continue;
    largest_bytes = held + working;
    largest_test = name;
  }
  test_bytes += max_working_bytes + detectors_searched_apart(spec) *
                                        std::min<double>(cached_bytes, EvaluatorCache::max_bytes);
}

}  // namespace gwchi2
