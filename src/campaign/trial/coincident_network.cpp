#include "campaign/trial/coincident_network.hpp"

#include "campaign/trial/coincident_search.hpp"
#include "campaign/trial/injected_trials.hpp"
#include "chi2/tuned/tuned_fibres.hpp"
#include "core/phase.hpp"

namespace gwchi2 {
namespace {

/// Builds a test for detector d, with any fibres that it has learnt in the mean curve.
Builder builder_for_detector(Builder builder, const TunedFibres* learnt, std::size_t d) {
  if (!builder) return {};
  return [builder = std::move(builder), learnt,
          d](const BuildContext& context) -> std::unique_ptr<Statistic> {
    if (learnt != nullptr) {
      const std::shared_ptr<const TunedFibres> borrowed(std::shared_ptr<void>(), learnt);
      return std::make_unique<TunedTest>(context.bank, context.options, borrowed);
    }
    BuildContext own = context;
    own.detector = d;
    return builder(own);
  };
}

}  // namespace

CoincidentNetwork::CoincidentNetwork(const CampaignSpec& spec, const Bank& bank, SharedWork& work,
                                     CampaignTraining& training, Faults& faults)
    : spec_(&spec),
      bank_(*spec.data.network, bank),
      in_mean_(spec.tests, spec.rankings,
               {bank, *spec.search.engine, spec.search.rule(bank.space().grid()), spec.seed, work,
                &training, &training},
               faults) {
  faults.throw_if_any();
  for (std::size_t d = 0; d < spec.data.network->size(); ++d) {
    in_detectors_.push_back(&build_in(d, work, training, faults));
    faults.throw_if_any();
  }
  pool_.emplace(spec, search_partners(work));
}

std::unique_ptr<BatchSearch> CoincidentNetwork::make_search(const EngineKind& engine,
                                                            SharedWork& work) const {
  return std::make_unique<CoincidentSearch>(*spec_, *this, engine, work);
}

const BuiltRankings& CoincidentNetwork::build_in(std::size_t d, SharedWork& work,
                                                 Training& training, Faults& faults) {
  const Network& network = bank_.network();
  if (network.is_uniform()) return in_mean_;
  if (const std::size_t first = network.first_with_same_noise(d); first < d) return in(first);

  std::vector<TestSpec> tests = spec_->tests;
  for (std::size_t test = 0; test < tests.size(); ++test)
    tests[test].builder = builder_for_detector(tests[test].builder, tuned_fibres(test), d);
  Rankings rankings = spec_->rankings;
  for (std::size_t index = 0; index < rankings.all.size(); ++index)
    rankings.all[index].ranking = in_mean_.rankings[index];
  const Bank& bank = bank_.in(d);
  const RankingSetup setup{bank,
                           *spec_->search.engine,
                           spec_->search.rule(bank.space().grid()),
                           spec_->seed,
                           works_.emplace_back(work, network.name(d)),
                           &training};
  return owned_.emplace_back(tests, rankings, setup, faults);
}

std::vector<DetectorEvent> CoincidentNetwork::search_partners(SharedWork& work) const {
  std::vector<Batch> batches;
  for (std::size_t index = 0; index < spec_->populations.size(); ++index) {
    const std::uint64_t count = spec_->populations[index].partners.value_or(0);
    for (std::uint64_t first = 0; first < count; first += max_lanes)
      batches.push_back({index, first, std::min<std::uint64_t>(max_lanes, count - first)});
  }
  if (batches.empty()) return {};

  CoincidentSearch search(*spec_, *this, *spec_->search.engine, work);
  const auto task = [&](std::size_t index) {
    const Population& population = spec_->populations[batches[index].population];
    std::vector<Outcome> outcomes = injected_trials(*spec_, batches[index], search);
    search.load(population, outcomes);
    return search.events(population, outcomes, spec_->search.min_snr(population));
  };
  const Phase phase("Searching the partners for coincidences");
  std::vector<DetectorEvent> events;
  for (std::vector<DetectorEvent>& some : work.results("partners", batches.size(), task))
    std::ranges::move(some, std::back_inserter(events));
  return events;
}

}  // namespace gwchi2
