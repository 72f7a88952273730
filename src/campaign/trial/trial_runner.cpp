#include "campaign/trial/trial_runner.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "campaign/trial/injected_trials.hpp"
#include "core/faults.hpp"

namespace gwchi2 {
namespace {

/// A glitch that lies almost wholly above the bank's end needs a huge norm to trigger.
void require_finite(const Population& population, const Outcome& outcome) {
  if (std::isfinite(outcome.trigger.snr())) return;
  throw input_error(
      "trial {} of {} needs an injection of norm {:.2g} to reach trigger_snr = {:.4g}, and that "
      "overflows single precision. Lower trigger_snr, or keep the priors nearer to the templates' "
      "band.",
      outcome.trial, population.name(), outcome.injected_snr, outcome.injection.loudness);
}

}  // namespace

TrialRunner::TrialRunner(const Campaign& campaign, SharedWork& work, const EngineKind& engine)
    : spec_(&campaign.spec()), search_(campaign.observatory().make_search(engine, work)) {
  for (std::size_t population = 0; population < spec_->populations.size(); ++population)
    layouts_.emplace_back(*spec_, population);
}

std::vector<Outcome> TrialRunner::injected(const Batch& batch) {
  return injected_trials(*spec_, batch, *search_);
}

std::vector<Outcome> TrialRunner::searched(const Batch& batch, double min_snr) {
  return with_triggers(spec_->populations[batch.population], injected(batch), min_snr);
}

std::vector<Outcome> TrialRunner::searched(const Population& population,
                                           std::span<const std::uint64_t> trials, double min_snr) {
  return with_triggers(population, injected_trials(*spec_, population, trials, *search_), min_snr);
}

std::vector<Outcome> TrialRunner::with_triggers(const Population& population,
                                                std::vector<Outcome> outcomes, double min_snr) {
  search_->load(population, outcomes);
  search_->search(*spec_, population, outcomes, min_snr);
  for (const Outcome& outcome : outcomes) {
    if (population.prior.scaled_by_trigger) require_finite(population, outcome);
  }
  return outcomes;
}

std::vector<double> TrialRunner::rows(const Batch& batch) {
  std::vector<Outcome> outcomes =
      searched(batch, spec_->search.min_snr(spec_->populations[batch.population]));
  for (Outcome& outcome : outcomes) skip_if_below_threshold(*spec_, batch.population, outcome);
  // Trials that share a template follow one another, while its fibres are in the CPU's cache.
  std::vector<std::size_t> order(outcomes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return outcomes[i].trigger.template_index; });
  for (const std::size_t i : order) {
    if (!outcomes[i].is_skipped) search_->run_tests(i, outcomes[i]);
  }

  std::vector<double> rows;
  rows.reserve(outcomes.size() * layouts_[batch.population].width());
  for (const Outcome& outcome : outcomes) layouts_[batch.population].append(outcome, rows);
  return rows;
}

Replay TrialRunner::replay(std::size_t population, std::uint64_t trial) {
  return search_->replay(spec_->populations[population], searched({population, trial, 1}).front());
}

void skip_if_below_threshold(const CampaignSpec& spec, std::size_t population, Outcome& outcome) {
  outcome.is_skipped = spec.search.skips(spec.populations[population]) &&
                       outcome.trigger.snr() <= spec.search.snr_threshold;
  if (outcome.is_skipped) outcome.chi2.assign(spec.tests.size(), {RowLayout::unmeasured, 0});
}

}  // namespace gwchi2
