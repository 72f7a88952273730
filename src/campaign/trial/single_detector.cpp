#include "campaign/trial/single_detector.hpp"

#include "campaign/trial/expected_searches.hpp"
#include "campaign/trial/trigger_ranker.hpp"
#include "search/noise_tail.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

class SingleSearch : public BatchSearch {
 public:
  SingleSearch(const CampaignSpec& spec, const Bank& bank, const BuiltRankings& built,
               std::unique_ptr<Engine> engine)
      : spec_(&spec),
        bank_(&bank),
        tests_(&built.tests),
        engine_(std::move(engine)),
        maker_(spec, bank),
        tester_(bank, built.tests, built.rankings),
        ranker_(spec, bank, tester_),
        rule_(spec.search.rule(bank.space().grid())),
        tail_(bank, rule_) {}

  void load_unit_injections(const Population& population, std::span<Outcome> outcomes) override {
    segments_.clear();
    for (Outcome& outcome : outcomes) {
      auto [unit, share] = population.source(outcome.injection.values, bank_->reach());
      const Vector transient =
          shifted_and_scaled(bank_->space(), std::move(unit), outcome.injection, 1);
      segments_.push_back({transient, transient});
      outcome.injected_snr /= share;
    }
  }

  void load(const Population& population, std::span<Outcome> outcomes) override {
    segments_.clear();
    const bool needs_whole_band = std::ranges::any_of(
        tester_.rankings(), [](const Ranking& one) { return static_cast<bool>(one.of_data); });
    const std::size_t size =
        needs_whole_band ? bank_->space().size() : tester_.evaluators().reach(*bank_);
    for (const Outcome& outcome : outcomes)
      segments_.push_back(maker_.segment(population, outcome, size));
  }

  std::vector<Trigger> loudest(Window window, double min_snr) override {
    return engine_->loudest(segments_, window, min_snr);
  }

  std::vector<Trigger> measure(std::size_t template_index, std::int64_t sample) override {
    const Template h = bank_->at(template_index);
    std::vector<Trigger> triggers(segments_.size());
    for (std::size_t i = 0; i < triggers.size(); ++i)
      triggers[i] = gwchi2::measure(bank_->space(), segments_[i], h, sample);
    return triggers;
  }

  void search(const CampaignSpec& spec, const Population& population, std::span<Outcome> outcomes,
              double min_snr) override {
    if (spec.rankings.all.empty()) return BatchSearch::search(spec, population, outcomes, min_snr);
    for (Outcome& outcome : outcomes) outcome.rankings.resize(spec.rankings.all.size());
    std::vector<std::vector<std::size_t>> templates(outcomes.size());
    visit_triggers(population, outcomes, min_snr, [&](std::size_t i, const Trigger& trigger) {
      const double wanted_snr =
          ranker_.rank(population, segments_[i], trigger, outcomes[i].rankings);
      if (!population.noise.is_tail) return wanted_snr;
      templates[i].push_back(trigger.template_index);  // the weight needs them all
      return spec.search.snr_threshold;
    });
    for (std::size_t i = 0; i < outcomes.size(); ++i)
      ranker_.rank_data(population, segments_[i], outcomes[i].rankings);
    for (std::size_t i = 0; population.noise.is_tail && i < outcomes.size(); ++i)
      outcomes[i].weight = tail_.weight(segments_[i].data, std::move(templates[i]));
  }

  void run_tests(std::size_t index, Outcome& outcome) override {
    tester_.turn_to(segments_[index].data, outcome.trigger);
    outcome.chi2 = tester_.first_tests(spec_->tests.size());
  }

  Replay replay(const Population& population, Outcome outcome) override {
    run_tests(0, outcome);
    Replay replay =
        replay_in_detector(*bank_, std::span(*tests_).first(spec_->tests.size()), outcome,
                           maker_.segment(population, outcome, bank_->space().size()).data);
    if (spec_->rankings.all.empty()) return replay;

    visit_triggers(population, {&outcome, 1}, 0, [&](std::size_t /*i*/, const Trigger& trigger) {
      replay.triggers.push_back(
          ranker_.record(population, segments_[0], trigger, outcome.rankings));
      return spec_->search.snr_threshold;
    });
    std::ranges::sort(replay.triggers, {}, [](const TriggerRecord& one) {
      return std::pair(one.trigger.template_index, one.trigger.sample);
    });
    return replay;
  }

  [[nodiscard]] double setup_cpu_s() const override { return tester_.evaluators().cpu_s(); }

 private:
  /// With the tester turned to each. A ranking that works in batches must wait for all of them.
  void visit_triggers(const Population& population, std::span<Outcome> outcomes, double min_snr,
                      const TriggerVisitor& visit) {
    const bool waits = tester_.ranks_in_batches();
    FoundTriggers found;
    find_triggers(population, outcomes, min_snr, [&](std::size_t i, const Trigger& trigger) {
      if (waits) {
        found.emplace_back(i, trigger);
        return spec_->search.snr_threshold;
      }
      tester_.turn_to(segments_[i].data, trigger);
      return visit(i, trigger);
    });
    if (waits) test_together(tester_, segments_, std::move(found), visit);
  }

  /// Also gives each outcome its loudest point.
  void find_triggers(const Population& population, std::span<Outcome> outcomes, double min_snr,
                     const TriggerVisitor& visit) {
    if (population.fixed_template) {
      BatchSearch::search(*spec_, population, outcomes, min_snr);
      for (std::size_t i = 0; i < outcomes.size(); ++i) {
        if (outcomes[i].trigger.snr() > spec_->search.snr_threshold) visit(i, outcomes[i].trigger);
      }
      return;
    }
    const std::vector<Trigger> loudest = engine_->visit_triggers(segments_, rule_, visit, min_snr);
    for (std::size_t i = 0; i < outcomes.size(); ++i) outcomes[i].trigger = loudest[i];
  }

  const CampaignSpec* spec_;
  const Bank* bank_;
  const Statistics* tests_;
  std::unique_ptr<Engine> engine_;
  SegmentMaker maker_;
  TriggerTester tester_;
  TriggerRanker ranker_;
  TriggerRule rule_;
  NoiseTail tail_;
  std::vector<Segment> segments_;
};

}  // namespace

SingleDetector::SingleDetector(const CampaignSpec& spec, const Bank& bank, SharedWork& work,
                               CampaignTraining& training, Faults& faults)
    : spec_(&spec),
      bank_(&bank),
      built_(spec.tests, spec.rankings,
             {bank, *spec.search.engine, spec.search.rule(bank.space().grid()), spec.seed, work,
              &training, &training},
             faults) {}

std::unique_ptr<BatchSearch> SingleDetector::make_search(const EngineKind& engine,
                                                         SharedWork& work) const {
  return std::make_unique<SingleSearch>(
      *spec_, *bank_, built_,
      engine.make(*bank_, work, expected_searches(*spec_, built_.rankings)));
}

Replay replay_in_detector(const Bank& bank, std::span<const std::unique_ptr<Statistic>> tests,
                          const Outcome& outcome, Vector data) {
  const DataSpace& space = bank.space();
  const Template h = bank.at(outcome.trigger.template_index);
  const double time_s = time_of(space.grid(), outcome.trigger.sample);
  const std::complex<double> phase = std::polar(1.0, std::arg(outcome.trigger.z));
  Replay replay{outcome, std::move(data), space.delayed(h.vector(), time_s)};
  for (std::size_t test = 0; test < tests.size(); ++test) {
    const auto* discriminator = dynamic_cast<const Discriminator*>(tests[test].get());
    if (discriminator == nullptr) continue;
    auto& basis = replay.fibres[test] = discriminator->fibre(h).basis();
    for (Vector& direction : basis) direction = space.delayed(std::move(direction), time_s, phase);
  }
  return replay;
}

Segment SegmentMaker::segment(const Population& population, const Outcome& outcome,
                              std::size_t size) {
  Segment segment;
  const auto& [kind, strain, levels, is_tail] = population.noise;
  if (kind == Noise::Kind::strain) {
    if (!strain_fft_) strain_fft_.emplace(bank_->space().time_samples());
    segment = {
        .data = strain->noise(outcome.injection.background_gps, bank_->space(), size, *strain_fft_),
        .noise_level = 1,
        .is_real = true};
  } else if (kind == Noise::Kind::simulated) {
    const RandomStream random(spec_->seed, population.name(), outcome.trial);
    segment.data = gaussian_noise(random, size);
    if (is_tail)
      NoiseTail(*bank_, spec_->search.rule(bank_->space().grid())).make_trigger(random, segment);
    segment.noise_level =
        levels.empty() ? 1 : std::ranges::max(std::span(levels).first(bank_->reach()));
    for (std::size_t k = 0; k < std::min(size, levels.size()); ++k)
      segment.data.set(k, levels[k] * segment.data[k]);
  }
  if (population.source) {
    segment.transient = transient(population, outcome, size);
    segment.data.add(segment.transient);
  }
  return segment;
}

Vector SegmentMaker::transient(const Population& population, const Outcome& outcome,
                               std::size_t size) const {
  const auto first_samples = [&](std::size_t count) {
    auto [unit, share] = population.source(outcome.injection.values, count);
    return shifted_and_scaled(bank_->space(), std::move(unit), outcome.injection,
                              outcome.injected_snr * share);
  };
  Vector whole = first_samples(size);
  if (whole.size() <= bank_->reach()) return whole;
  // What the bank sees is made by itself. So it keeps its precision however much lies beyond, and
  // no trigger depends on which tests look there.
  const Vector seen = first_samples(bank_->reach());
  for (std::size_t k = 0; k < bank_->reach(); ++k) whole.set(k, seen[k]);
  return whole;
}

}  // namespace gwchi2
