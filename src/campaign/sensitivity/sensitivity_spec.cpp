#include "campaign/sensitivity/sensitivity_spec.hpp"

#include <algorithm>
#include <cmath>

#include "campaign/coincident_spec.hpp"
#include "campaign/sensitivity/caveats.hpp"
#include "campaign/sensitivity/volume_prior.hpp"
#include "campaign/spec.hpp"
#include "core/sections.hpp"

namespace gwchi2 {
namespace {

/// The position among `names` of the key's value, which must be set.
std::size_t read_label(OptionReader& keys, std::string_view key, std::string_view what,
                       const std::vector<std::string_view>& names) {
  const std::string name = keys.text(key);
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  keys.fault(key, "no {} has that name. {}", what,
             names.empty() ? "Add one." : suggestion(name, names));
  return 0;
}

/// Coincidence reaches far lower rates than one detector does.
void set_default_rates(const Config& config, OptionReader& keys) {
  if (is_coincident(config)) keys.set_default("false_alarms_per_year", "12 1 0.01");
}

/// The share of a network's detectors that a population of glitches is in.
double share_of_detectors(const Config& config, const Section& population) {
  const Setting* own = population.find("detector");
  if (own == nullptr || !is_coincident(config)) return 1;
  return static_cast<double>(split(own->value, " \t,").size()) /
         static_cast<double>(detector_sections(config));
}

/// Four bins of equal ratio over the signals' total masses.
std::vector<double> default_mass_edges(const InjectionPrior& prior, bool at_source) {
  constexpr int bins = 4;
  const auto [low1, high1] = prior.of(at_source ? "mass1_source_msun" : "mass1_msun").support();
  const auto [low2, high2] = prior.of(at_source ? "mass2_source_msun" : "mass2_msun").support();
  Interval total{low1 + low2, high1 + high2};
  for (const auto& one : prior.parameters) {
    const bool is_total =
        one.option.name == (at_source ? "total_mass_source_msun" : "total_mass_msun");
    if (is_total) total = one.marginal.support();
  }
  std::vector<double> edges{total.low};
  for (int bin = 1; bin < bins && total.low < total.high; ++bin)
    edges.push_back(total.low * std::pow(total.high / total.low, static_cast<double>(bin) / bins));
  edges.push_back(total.high);
  return edges;
}

/// A rate and a volume need whole searches in noise. Empty if the population has them.
std::string_view unlike_a_search(const Population& population) {
  if (!population.is_noisy()) return "has no noise. Remove its key background.";
  if (population.fixed_template) return "is not searched. Remove its key template.";
  return {};
}

/// Reads what the populations say about the background, and the volumes that they can measure.
class PopulationSurvey {
 public:
  PopulationSurvey(Config& config, CampaignSpec& spec, Faults& faults)
      : volumes_(spec.populations.size()) {
    const bool has_rankings = !spec.rankings.all.empty();
    for (std::size_t index = 0; index < spec.populations.size(); ++index) {
      Population& population = spec.populations[index];
      Section& section = config.section(population.section.name());
      OptionReader keys(section, population_options() + population.kind->keys(), faults);
      if (!has_rankings) {
        note_unused_keys(keys, population);
      } else if (population.kind->role == InjectionKind::Role::signal) {
        volumes_[index] = VolumePrior::read(keys, population);
        volumes_[index].add_column(population);
      } else if (population.noise.is_tail || population.rate_per_hour > 0) {
        add_to_background(keys, spec, index);
      }
    }
  }

  [[nodiscard]] const std::vector<std::size_t>& background() const { return background_; }
  [[nodiscard]] const VolumePrior& volume(std::size_t population) const {
    return volumes_[population];
  }

 private:
  static void note_unused_keys(OptionReader& keys, const Population& population) {
    if (population.noise.is_tail)
      keys.fault("sampling", "only rankings use the tail. Add a [ranking.LABEL] section.");
    for (const char* key : {"rate_per_hour", "file_distance_mpc", "file_chirp_distance_mpc"}) {
      if (keys.has(key)) keys.warn("sets {}, which has no use without a [ranking.LABEL].", key);
    }
  }

  void add_to_background(OptionReader& keys, const CampaignSpec& spec, std::size_t index) {
    const Population& population = spec.populations[index];
    if (const std::string_view reason = unlike_a_search(population); !reason.empty())
      keys.fault("rate_per_hour", "the population {}", reason);
    for (const std::size_t other : background_) {
      if (!population.noise.is_tail || !spec.populations[other].noise.is_tail) continue;
      keys.fault("sampling", "{} is the tail already, and noise would count twice. Remove one.",
                 spec.populations[other].name());
    }
    background_.push_back(index);
  }

  std::vector<std::size_t> background_;
  std::vector<VolumePrior> volumes_;
};

/// Why no volume can be measured, with the remedy. Empty if one can.
std::string obstacle_to_volume(const CampaignSpec& spec, const PopulationSurvey& survey,
                               std::optional<std::size_t> signals) {
  if (survey.background().empty()) {
    return "the background has no rates. Give each population of glitches its rate_per_hour, and "
           "add one of kind = noise with sampling = tail.";
  }
  if (!signals) return "there are no signals. Add a population of kind = cbc.";
  const Population& population = spec.populations[*signals];
  std::string_view reason = unlike_a_search(population);
  if (population.count == 0) reason = "has no trials. Raise its count.";
  if (reason.empty()) reason = survey.volume(*signals).obstacle;
  return reason.empty() ? "" : fmt::format("[{}] {}", population.section.name(), reason);
}

}  // namespace

Options sensitivity_options() {
  return {
      {"false_alarms_per_year", "8766 365.25 52.18", "the rates at which volumes are given"},
      {"baseline", "", "the ranking that ratios are to; else the first newsnr-sgveto, or the first",
       Option::Role::verbatim},
      {"signals", "", "the population that measures the volume, if not that of [efficiency]",
       Option::Role::verbatim},
      {"total_mass_edges_msun", "", "the edges of the bins by mass; else four over the signals'"}};
}

SensitivitySpec read_plain_keys(OptionReader& keys, const Rankings& rankings) {
  constexpr std::size_t max_rates = 32;
  constexpr std::size_t max_mass_bins = 12;
  keys.refuse_unknown_keys();
  SensitivitySpec spec{keys.numbers("false_alarms_per_year", {1e-12, 1e9})};
  if (spec.false_alarms_per_year.size() > max_rates)
    keys.fault("false_alarms_per_year", "the limit is {} rates. Python gives more.", max_rates);

  const auto production = std::ranges::find(rankings.all, "newsnr-sgveto", &RankingSpec::statistic);
  keys.set_default("baseline",
                   (production != rankings.all.end() ? *production : rankings.all.front()).name);
  spec.baseline = read_label(keys, "baseline", "ranking", names_of(rankings.all));

  if (!keys.has("total_mass_edges_msun")) return spec;
  const auto& edges = spec.total_mass_edges_msun = keys.numbers("total_mass_edges_msun", {0, 1e6});
  if (edges.size() == 1 || edges.size() > max_mass_bins + 1 ||
      std::ranges::adjacent_find(edges, std::greater_equal()) != edges.end()) {
    keys.fault("total_mass_edges_msun", "bins need from 2 to {} edges that rise. Write those.",
               max_mass_bins + 1);
  }
  return spec;
}

CampaignModel campaign_model(const Config& config, const PopulationNames& names) {
  CampaignModel model{names.signals,
                      names.glitches,
                      {std::string(names.default_signals)},
                      std::string(sensitivity_options().front().default_value)};
  for (const Section& section : config.sections()) {
    if (section.kind == "sensitivity") {
      const Setting* signals = section.find("signals");
      if (signals != nullptr && std::ranges::count(names.signals, signals->value) > 0)
        model.own.signals = signals->value;
      if (const Setting* rates = section.find("false_alarms_per_year"))
        model.false_alarms_per_year = rates->value;
    }
    if (section.kind != "population" || std::ranges::count(names.glitches, section.label) == 0)
      continue;
    const Setting* setting = section.find("rate_per_hour");
    const double rate = setting != nullptr ? parse_number(setting->value).value_or(0) : 0;
    if (rate > 0)
      model.own.glitches.push_back({section.label, rate * share_of_detectors(config, section)});
  }
  // A ranking is trained in one detector, where the members of a coincidence are common events.
  if (is_coincident(config)) model.false_alarms_per_year = "87660 8766 365.25";
  return model;
}

void check_sensitivity_keys(Config& config, const Rankings& rankings,
                            const std::vector<std::string_view>& signals, Faults& faults) {
  Section* section = first_section_of(config, "sensitivity");
  if (section == nullptr) return;
  OptionReader keys(*section, sensitivity_options(), faults);
  if (first_section_of(config, "ranking") == nullptr) {
    keys.section_fault(
        "has no ranking to judge. Add a section [ranking.pycbc], with statistic = newsnr-sgveto.");
  }
  set_default_rates(config, keys);
  if (!rankings.all.empty()) std::ignore = read_plain_keys(keys, rankings);
  if (keys.has("signals")) read_label(keys, "signals", "population of kind cbc", signals);
}

void read_sensitivity(Config& config, CampaignSpec& spec, Faults& faults) {
  const PopulationSurvey survey(config, spec, faults);
  if (spec.rankings.all.empty()) return;

  Section* asked = first_section_of(config, "sensitivity");
  std::optional<std::size_t> signals = spec.efficiency.signals;
  if (const Setting* named = asked != nullptr ? asked->find("signals") : nullptr) {
    signals = std::ranges::find(spec.populations, named->value, &Population::name) -
              spec.populations.begin();
  }
  if (const std::string obstacle = obstacle_to_volume(spec, survey, signals); !obstacle.empty()) {
    OptionReader keys(asked != nullptr ? *asked : *first_section_of(config, "ranking"), {}, faults);
    if (asked != nullptr) return keys.section_fault("can measure no volume: {}", obstacle);
    return keys.warn("will be stored, but gives no volume: {}", obstacle);
  }

  OptionReader keys(config.section("sensitivity"), sensitivity_options(), faults);
  set_default_rates(config, keys);
  SensitivitySpec& sensitivity = spec.sensitivity.emplace(read_plain_keys(keys, spec.rankings));
  const Population& population = spec.populations[*signals];
  sensitivity.signals = *signals;
  sensitivity.background = survey.background();
  sensitivity.has_source_masses =
      std::ranges::any_of(population.section.settings,
                          [](const Setting& one) { return one.key.ends_with("_source_msun"); });
  if (sensitivity.total_mass_edges_msun.empty()) {
    sensitivity.total_mass_edges_msun =
        default_mass_edges(population.prior, sensitivity.has_source_masses);
  }
  constexpr std::uint64_t sample_size = 128;
  for (std::uint64_t trial = 0; trial < sample_size; ++trial) {
    sensitivity.snr_ranges.push_back(survey.volume(*signals).snr_range(
        population.draw(spec.seed, trial, spec.data.space.grid())));
  }
  for (const std::string& caveat : caveats_before_trials(spec)) faults.warn(caveat);
}

}  // namespace gwchi2
