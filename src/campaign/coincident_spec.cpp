#include "campaign/coincident_spec.hpp"

#include <algorithm>
#include <numeric>

namespace gwchi2 {
namespace {

void require_two_or_three(Config& config, Faults& faults) {
  const std::size_t count = detector_sections(config);
  if (count >= 2 && count <= CoincidenceTest::max_detectors) return;
  OptionReader(*std::ranges::find(config.sections(), "ranking", &Section::kind), {}, faults)
      .section_fault(
          "ranks a network in coincidence, which takes two or three detectors, and this "
          "has {}. {}",
          count,
          count == 1 ? "Add a [detector.NAME], or give the one curve in [data]."
                     : "Leave some out, or remove the rankings to search coherently.");
}

bool is_single_event(const Population& population) {
  return population.noise.is_tail || (population.kind->role == InjectionKind::Role::glitch &&
                                      population.network->coincidence == 0);
}

void refuse_keys_for_coherent_search(OptionReader& keys, const Population& population) {
  if (population.fixed_template)
    keys.fault("template", "a coincident campaign searches every trial. Remove this key.");
  if (population.network->coincidence > 0 && population.rate_per_hour > 0) {
    keys.fault("coincidence",
               "the background of a coincident campaign comes by chance, as in time slides. Remove "
               "this key, or set rate_per_hour to 0.");
  }
}

}  // namespace

void warn_of_unused_coincidence(Config& config, std::string_view when, Faults& faults) {
  for (Section& section : config.sections()) {
    OptionReader keys(section, {}, faults);
    if (section.kind == "ranking" && keys.has("combine"))
      keys.warn("sets combine, which has no use in one detector.");
    if (section.kind != "coincidence") continue;
    Section copy = section;  // so that the config gains no keys
    std::ignore = read_coincidence(copy, faults);
    keys.warn("has no use {}.", when);
  }
}

bool is_coincident(const Config& config) {
  return detector_sections(config) > 0 &&
         std::ranges::count(config.sections(), "ranking", &Section::kind) > 0;
}

std::optional<CoincidenceSpec> read_campaign_coincidence(Config& config, const SearchSpec& search,
                                                         const Rankings& rankings, Faults& faults) {
  if (!is_coincident(config)) {
    warn_of_unused_coincidence(config, "without both [detector.NAME] and [ranking.LABEL] sections",
                               faults);
    return std::nullopt;
  }
  require_two_or_three(config, faults);
  if (search.sky_points > 0) {
    OptionReader(config.section("search"), {}, faults)
        .fault("sky",
               "with rankings each detector is searched by itself, and no sky position is. Remove "
               "this key, or the rankings to search coherently.");
  }
  for (const RankingSpec& one : rankings.all) {
    if (!one.ranking.of_data) continue;
    OptionReader(config.section(one.section.name()), {}, faults)
        .fault("statistic",
               "that gives one value to a detector's whole data, and no triggers that could "
               "coincide. Choose another statistic, such as learnt.");
  }

  Section& section = config.section("coincidence");
  Section with_defaults = section;
  const CoincidenceSpec spec = read_coincidence(with_defaults, faults);
  OptionReader keys(section, coincidence_options(), faults);
  for (const Option& option : coincidence_options()) {
    if (option.name == "margin_s") {
      keys.set_default(option.name, option.default_value);
    } else if (keys.has(option.name)) {
      keys.warn("sets {}, which only gwchi2 search uses.", option.name);
    }
  }
  return spec;
}

void read_partners(Config& config, const Network* network, std::vector<Population>& populations,
                   Faults& faults) {
  constexpr std::int64_t min_partners = 200;
  constexpr std::int64_t max_partners = 100'000;
  if (network == nullptr) return;
  const bool is_ranked = is_coincident(config);
  for (Population& population : populations) {
    OptionReader keys(config.section(population.section.name()),
                      network_options(population.kind->role), faults);
    if (is_ranked) refuse_keys_for_coherent_search(keys, population);
    if (!is_ranked || !is_single_event(population) || !population.is_noisy()) {
      if (!keys.has("partners")) continue;
      keys.fault("partners",
                 "only the background of a coincident campaign has those: the noise's tail, and "
                 "glitches in the noise of one detector. Remove this key.");
      continue;
    }
    population.partners = keys.integer("partners", 0, max_partners);
    if (keys.ok() && population.partners < min_partners &&
        (population.noise.is_tail || population.rate_per_hour > 0)) {
      keys.fault("partners", "the population is in the background. Raise that to {} or more.",
                 min_partners);
    }
    if (!population.noise.is_tail) continue;
    std::vector<std::size_t>& detectors = population.network->glitch_detectors;
    detectors.resize(network->size());
    std::iota(detectors.begin(), detectors.end(), 0);
  }
}

void drop_partners(std::vector<Population>& populations) {
  for (Population& population : populations) {
    population.partners.reset();
    if (population.network && !population.source) population.network->glitch_detectors.clear();
  }
}

CoincidenceTest coincidence_test_of(const CampaignSpec& spec) {
  const Network& network = *spec.data.network;
  std::vector<const Detector*> sites(network.size());
  for (std::size_t d = 0; d < sites.size(); ++d) sites[d] = network.site(d).detector;
  return {sites, spec.coincidence.value().margin_s};
}

}  // namespace gwchi2
