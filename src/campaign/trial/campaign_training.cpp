#include "campaign/trial/campaign_training.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "campaign/trial/single_detector.hpp"
#include "campaign/trial/trial_runner.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {
namespace {

const Population& population_named(const CampaignSpec& spec, const std::string& name) {
  return *std::ranges::find(spec.populations, name, &Population::name);
}

/// Uniform in the bank's ranges, and in volume from the threshold to an SNR of 40 or more.
Population signals_of_bank(const CampaignSpec& spec) {
  const auto prior = [](std::string_view shape, Interval range, std::string_view index = "") {
    return Marginal(Prior(fmt::format("{}({}, {}{})", shape, range.low, range.high, index), range));
  };
  const auto uniform = [&](std::string_view name, Interval range) {
    return InjectionPrior::OfParameter{{{name}}, prior("uniform", range)};
  };
  const auto& [mass1, mass2, spin1z, spin2z, limited] = spec.bank.region;
  const double min_snr = std::max(spec.search.snr_threshold, 4.0);
  const std::shared_ptr<const Waveform> waveform = spec.bank.approximant->make(spec.data.space);
  const auto keep_to_limits = [masses = limited](const UniformDraw& draw, Injection& injection) {
    if (!masses) return;
    const Binary binary = masses->at(draw("ratio"), draw("total"), MassRegion::Density::uniform);
    injection.values.at("mass1_msun") = binary.mass1_msun;
    injection.values.at("mass2_msun") = binary.mass2_msun;
  };
  return {.section = {.label = "training\n"},
          .prior = {.parameters = {uniform("mass1_msun", mass1), uniform("mass2_msun", mass2),
                                   uniform("spin1z", spin1z), uniform("spin2z", spin2z)},
                    .loudness = prior("powerlaw", {min_snr, std::max(40.0, 2 * min_snr)}, ", -4"),
                    .derived = {.complete = keep_to_limits}},
          .source = [waveform](const ParameterValues& v, std::size_t size) {
            const Binary binary{v.at("mass1_msun"), v.at("mass2_msun"), v.at("spin1z"),
                                v.at("spin2z")};
            return TransientPart::of(waveform->generate(binary, 0).unit, size);
          }};
}

class UnscoredTrials : public TrainingTrials {
 public:
  /// The spec's populations are in the order of Kind.
  UnscoredTrials(CampaignSpec spec, SharedWork& work)
      : campaign_(std::move(spec), work, faults_),
        runner_(campaign_, work),
        maker_(campaign_.spec(), campaign_.bank()) {}

  std::vector<TrainingTrigger> triggers(Kind kind, std::uint64_t first,
                                        std::uint64_t end) override {
    const double threshold = campaign_.spec().search.snr_threshold;
    std::vector<TrainingTrigger> found;
    const Population& population = campaign_.spec().populations[static_cast<std::size_t>(kind)];
    std::vector<std::uint64_t> trials(end - first);
    std::iota(trials.begin(), trials.end(), first);
    if (kind == Kind::glitch) sort_by_frequency(population, trials);
    for (std::size_t done = 0; done < trials.size(); done += max_lanes) {
      const auto batch = std::span(trials).subspan(done, std::min(max_lanes, trials.size() - done));
      for (const Outcome& outcome : runner_.searched(population, batch, threshold)) {
        const Trigger& trigger = outcome.trigger;
        if (trigger.snr() > threshold) {
          found.push_back({outcome.trial, outcome.injected_snr, trigger.template_index,
                           trigger.sample, std::arg(trigger.z)});
        }
      }
    }
    std::ranges::sort(found, {}, &TrainingTrigger::trial);
    return found;
  }

  TrainingExample example(Kind kind, const TrainingTrigger& trigger) override {
    const DataSpace& space = campaign_.space();
    const Population& population = campaign_.spec().populations[static_cast<std::size_t>(kind)];
    const Outcome outcome{trigger.trial,
                          population.draw(campaign_.spec().seed, trigger.trial, space.grid()),
                          trigger.injected_snr};
    Segment segment = maker_.segment(population, outcome, space.size());
    const auto aligned = [&](Vector x) {
      return seen_from_trigger(space, std::move(x), trigger.sample, trigger.phase_rad);
    };
    return {aligned(std::move(segment.data)), aligned(std::move(segment.transient))};
  }

 private:
  /// The engine passes over the templates that no glitch of a batch can reach, and there are more
  /// of those if its glitches are alike. No trigger depends on its batch.
  void sort_by_frequency(const Population& population, std::span<std::uint64_t> trials) const {
    std::map<std::uint64_t, double> mean_samples;
    for (const std::uint64_t trial : trials) {
      const Injection drawn =
          population.draw(campaign_.spec().seed, trial, campaign_.space().grid());
      const Vector unit = population.source(drawn.values, campaign_.bank().reach()).unit;
      double& mean = mean_samples[trial];
      for (std::size_t k = 0; k < unit.size(); ++k)
        mean += static_cast<double>(k) * std::norm(unit[k]);
    }
    std::ranges::stable_sort(trials, {}, [&](std::uint64_t trial) { return mean_samples[trial]; });
  }

  Faults faults_;
  Campaign campaign_;
  TrialRunner runner_;
  SegmentMaker maker_;
};

class UnscoredDraws : public Draws {
 public:
  /// The spec has one population.
  UnscoredDraws(CampaignSpec spec, SharedWork& work)
      : population_(spec.populations.front()), seed_(spec.seed), space_(spec.data.space) {
    if (!population_.prior.scaled_by_trigger) return;
    campaign_.emplace(std::move(spec), work, faults_);
    runner_.emplace(*campaign_, work);
  }

  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    const std::vector<DerivedColumn>& columns = population_.prior.columns;
    const auto volume = std::ranges::find(columns, "volume_gpc3", &DerivedColumn::name);
    std::vector<Size> found;
    const auto add = [&](const Injection& injection, double snr) {
      found.push_back({snr, volume == columns.end() ? 1 : volume->value(injection, snr)});
    };
    for (; runner_ && first < end; first += std::min<std::uint64_t>(max_lanes, end - first)) {
      for (const Outcome& outcome :
           runner_->injected({0, first, std::min<std::uint64_t>(max_lanes, end - first)}))
        add(outcome.injection, outcome.injected_snr);
    }
    for (; first < end; ++first) {
      const Injection injection = population_.draw(seed_, first, space_.grid());
      add(injection, injection.loudness);
    }
    return found;
  }

  Vector unit(std::uint64_t draw) override {
    const Injection injection = population_.draw(seed_, draw, space_.grid());
    return std::polar(1.0, injection.phase_rad) *
           population_.source(injection.values, space_.size()).unit;
  }

  [[nodiscard]] std::size_t rows() const override { return population_.prior.rows.count(); }

 private:
  Population population_;
  std::uint64_t seed_;
  DataSpace space_;
  Faults faults_;
  // Only a trigger_snr needs a search.
  std::optional<Campaign> campaign_;
  std::optional<TrialRunner> runner_;
};

}  // namespace

CampaignSpec CampaignTraining::bare_copy(std::vector<Population> populations) const {
  CampaignSpec copy = *spec_;
  copy.tests.clear();
  copy.rankings = {};
  copy.sensitivity.reset();
  copy.coincidence.reset();
  copy.data.network.reset();  // a network trains one detector with its mean curve
  copy.search.sky_points = 0;
  copy.search.skips_below_threshold = true;  // training learns from triggers alone
  copy.populations = std::move(populations);
  return copy;
}

std::unique_ptr<TrainingTrials> CampaignTraining::trials(const std::string& glitches,
                                                         const std::string& signals) {
  return std::make_unique<UnscoredTrials>(
      bare_copy({population_named(*spec_, glitches).for_training(),
                 signals.empty() ? signals_of_bank(*spec_)
                                 : population_named(*spec_, signals).for_training()}),
      *work_);
}

std::unique_ptr<Draws> CampaignTraining::draws(const std::string& population, Rows rows) {
  const Population& scored = population_named(*spec_, population);
  if (scored.kind->role == InjectionKind::Role::signal && scored.volume_geometry.empty()) {
    throw KeyError(
        "signals",
        "those stand for no volume. Give them a prior, such as snr = powerlaw(4, 60, -4).");
  }
  Population unscored = scored.for_training();
  if (rows == Rows::scored) unscored.prior.rows = scored.prior.rows;
  unscored.prior.rows = unscored.prior.rows.shuffled();
  return std::make_unique<UnscoredDraws>(bare_copy({std::move(unscored)}), *work_);
}

std::vector<Vector> CampaignTraining::shapes(const std::string& glitches, std::size_t count,
                                             std::optional<std::size_t> detector) {
  const Population& scored = population_named(*spec_, glitches);
  Population unscored = scored.for_training();
  // A few rows are taken in turn, so that none is missed. Of many, the first are no fair sample.
  unscored.prior.rows.in_order = unscored.prior.rows.count() <= count;
  // A detector that has none of these glitches takes them as they are in the mean space.
  if (detector && scored.network_sources.glitch[*detector])
    unscored.source = scored.network_sources.glitch[*detector];

  const DataSpace& space = spec_->data.space;
  std::vector<Vector> shapes(count);
  for (std::size_t trial = 0; trial < count; ++trial) {
    const Injection injection = unscored.draw(spec_->seed, trial, space.grid());
    shapes[trial] = unscored.source(injection.values, space.size()).unit;
  }
  return shapes;
}

}  // namespace gwchi2
