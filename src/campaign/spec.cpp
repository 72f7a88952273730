#include "campaign/spec.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "campaign/ambiguity_spec.hpp"
#include "campaign/coincident_spec.hpp"
#include "campaign/population/training_share.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

Options campaign_options() { return {{"seed", "1", "the seed of every random stream"}}; }

Options search_options() {
  return {
      {"engine", "fast", "fast, or reference for brute force"},
      {"window_s", "full", "full, or the START END of the trigger times, from mid-segment"},
      {"snr_threshold", "8", "a trial triggers if its loudest point is above this"},
      {"below_threshold", "measure",
       "measure the loudest point of a trial that does not trigger, or skip it to save time"},
      {"cluster_s", "1", "a trigger is the loudest point within this time on either side",
       Option::Role::clustering},
      {"sky", "known", "in a network: known for each trial's own position, or grid"},
      {"sky_points", "4000", "the number of points of that grid"},
  };
}

Options efficiency_options() {
  return {
      {"sigmas", "3", "q in the paper's cut, chi^2 > dof + q sqrt(2 dof)"},
      {"signal_loss", "0.01", "the share of signal triggers that tests may block, to compare them"},
      {"signals", "", "the population that measures signal loss, if several are of kind cbc",
       Option::Role::verbatim},
      {"intervals", "full",
       "full, or trials to take a table's rows and the strain as all that there is"},
  };
}

Window read_window(OptionReader& reader, const DataSpace* space) {
  if (same_ignoring_case(reader.text("window_s"), "full"))
    return space == nullptr ? Window{} : Window::whole(*space);
  const double half_s = space == nullptr ? 1e9 : space->grid().duration_s / 2;
  const Interval window_s = reader.interval("window_s", {-half_s, half_s});
  if (space == nullptr || !reader.ok()) return {};
  if (split(reader.text("window_s"), " \t").size() == 1 && window_s.low != 0)
    reader.fault("window_s", "a window has two ends. Write START END, such as -0.125 0.125.");

  constexpr double rounding = 1e-9;  // an end that is on a sample is included
  const auto middle = static_cast<std::int64_t>(space->time_samples() / 2);
  const double rate_hz = space->grid().sample_rate_hz;
  const Window window =
      Window{middle + static_cast<std::int64_t>(std::ceil(window_s.low * rate_hz - rounding)),
             middle + static_cast<std::int64_t>(std::floor(window_s.high * rate_hz + rounding))}
          .within(Window::whole(*space));
  if (window.size() <= 0)
    reader.fault("window_s", "no sample at {} Hz lies within it. Widen it.", rate_hz);
  return window;
}

std::size_t read_sky_points(OptionReader& reader, std::size_t detectors) {
  const bool is_grid = (detectors > 1 || reader.has("sky")) &&
                       reader.choice<bool>("sky", {{"known", false}, {"grid", true}});
  if (is_grid && detectors < 2) {
    reader.fault("sky",
                 "one detector cannot tell directions apart. Give two or more [detector.NAME] "
                 "sections, or remove this key.");
  } else if (!is_grid && reader.has("sky_points")) {
    reader.fault("sky_points", "it goes with sky = grid. Set that, or remove this key.");
  }
  return is_grid ? static_cast<std::size_t>(reader.integer("sky_points", 1, 200'000)) : 0;
}

/// The default stays out of the config, so that saying it leaves a campaign the same.
bool read_skipping(OptionReader& reader, Section& section) {
  if (!reader.has("below_threshold")) return false;
  const bool skips = reader.choice<bool>("below_threshold", {{"measure", false}, {"skip", true}});
  if (!skips) section.erase("below_threshold");
  return skips;
}

void remark_on_unskipped(Config& config, const SearchSpec& search,
                         const std::vector<Population>& populations, Faults& faults) {
  for (const Population& population : populations) {
    if (!search.skips_below_threshold || search.skips(population) || population.count == 0)
      continue;
    OptionReader(config.section(population.section.name()), {}, faults)
        .remark("{}, so below_threshold = skip leaves out none of its trials.",
                population.fixed_template ? "has a fixed template and no search"
                                          : "has no noise, and a trial stands for any amplitude");
  }
}

bool is_population(const Section& section) {
  return section.kind == "population" && !section.label.empty();
}

/// Those with faults count too, so that a key which names one does not add a second fault.
std::vector<std::string_view> populations_with(InjectionKind::Role role, const Config& config) {
  std::vector<std::string_view> names;
  for (const Section& section : config.sections()) {
    const Setting* named = is_population(section) ? section.find("kind") : nullptr;
    for (const InjectionKind& kind : injection_kinds()) {
      if (named != nullptr && kind.role == role && same_ignoring_case(named->value, kind.name))
        names.emplace_back(section.label);
    }
  }
  return names;
}

/// The one of `names` that measures signal loss. Empty if there is none.
std::string_view read_signals(OptionReader& reader, const std::vector<std::string_view>& names) {
  if (reader.has("signals")) {
    const auto found = std::ranges::find(names, reader.text("signals"));
    if (found != names.end()) return *found;
    reader.fault(
        "signals", "no population of kind cbc has that name. {}",
        names.empty() ? "Add one, or remove this key." : suggestion(reader.text("signals"), names));
  } else if (names.size() > 1) {
    reader.warn("leaves signals unset, so signal loss is measured on {}.", names[0]);
  }
  return names.empty() ? "" : names[0];
}

/// Tells the tests which populations there are, and what real data those score them on.
void add_populations(const Config& config, const std::vector<Population>& populations,
                     OptionReader& efficiency, ConfigContext& context) {
  using enum InjectionKind::Role;
  PopulationNames names{populations_with(signal, config), populations_with(glitch, config)};
  names.default_signals = read_signals(efficiency, names.signals);
  for (const Population& population : populations) {
    const TableRows& rows = population.prior.rows;
    if (population.count == 0 || rows.strain_gps.empty()) continue;
    for (const TableRow& row : rows.drawn) {
      const double gps = rows.strain_gps[row.position];
      context.scored_gps.push_back({gps - 0.5, gps + 0.5});
    }
  }
  context.populations = std::move(names);
}

/// A table is split by default only if the run itself trains on it.
void warn_of_rows_in_saved_rankings(const Rankings& rankings,
                                    const std::vector<Population>& populations, Faults& faults) {
  for (const RankingSpec& spec : rankings.all) {
    if (!spec.ranking.learnt || spec.section.find("file") == nullptr) continue;
    Section section = spec.section;
    for (const auto& glitches : spec.ranking.learnt->training.goal.model.glitches) {
      const auto scored = std::ranges::find(populations, glitches.name, &Population::name);
      if (scored == populations.end() || scored->count == 0 ||
          scored->prior.rows.group_count() < 2 ||
          scored->section.find(training_share_option.name) != nullptr)
        continue;
      OptionReader(section, {}, faults)
          .warn(
              "was trained on a population named {}, and all the rows of [{}] are scored here. If "
              "they are the same, that flatters it. Set their training_share as in the training "
              "(0.5 by default), or to 0 to confirm.",
              excerpt(glitches.name), scored->section.name());
    }
  }
}

/// The keys that any of a registry's entries has.
Options keys_of_any(const auto& registry, const auto& keys_of) {
  Options all;
  for (const auto& entry : registry) all = all + std::invoke(keys_of, entry);
  return all;
}

EfficiencySpec read_efficiency(OptionReader& keys) {
  keys.refuse_unknown_keys();
  return {.sigmas = keys.number("sigmas", {0, 1e6}),
          .signal_loss = keys.number("signal_loss", {1e-6, 0.999}),
          .allows_for_groups = !keys.has("intervals") ||
                               keys.choice<bool>("intervals", {{"full", true}, {"trials", false}})};
}

}  // namespace

std::uint64_t read_seed(Section& section, Faults& faults) {
  OptionReader reader(section, campaign_options(), faults);
  reader.refuse_unknown_keys();
  return static_cast<std::uint64_t>(
      reader.integer("seed", 0, std::numeric_limits<std::int64_t>::max()));
}

void refuse_unknown_sections(Config& config, Faults& faults, Networks networks) {
  for (const Section& section : config.sections()) {
    const auto fault = [&](const std::string& problem) {
      faults.add("{}: [{}] {}", section.place, excerpt(section.name()), problem);
    };
    const auto kind = std::ranges::find(section_kinds(), section.kind, &SectionKind::name);
    if (section.kind == "detector" && networks == Networks::refused) {
      fault("makes a network, and this command takes one detector. Remove the section.");
    } else if (kind == section_kinds().end()) {
      fault("is not a known section. " + suggestion(section.kind, names_of(section_kinds())));
    } else if (kind->is_labelled && section.label.empty()) {
      fault(fmt::format("needs a name. Write [{}.NAME].", section.kind));
    } else if (!kind->is_labelled && !section.label.empty()) {
      fault(fmt::format("takes no name. Write [{}].", section.kind));
    }
  }
}

SearchSpec read_search(Section& section, const DataSpace* space, Faults& faults,
                       std::size_t detectors) {
  OptionReader reader(section, search_options(), faults);
  reader.refuse_unknown_keys();
  const Window window = read_window(reader, space);
  return {reader.entry("engine", engine_kinds()),
          window,
          reader.number("snr_threshold", {0, 1e6}),
          reader.has("cluster_s") ? reader.number("cluster_s", {0.01, 1e4}) : 1,
          read_sky_points(reader, detectors),
          read_skipping(reader, section)};
}

const std::vector<SectionKind>& section_kinds() {
  const auto labelled = [](std::string_view name, Options options) {
    return SectionKind{.name = name, .options = std::move(options), .is_labelled = true};
  };
  static const std::vector<SectionKind> kinds{
      {"campaign", campaign_options()},
      {"data", data_options()},
      {"bank", bank_options()},
      {"search", search_options()},
      {"ambiguity", ambiguity_options(), SectionKind::Affects::nothing},
      {"efficiency", efficiency_options(), SectionKind::Affects::estimates},
      {"sensitivity", sensitivity_options(), SectionKind::Affects::estimates},
      {"strain", strain_options()},
      {"coincidence", coincidence_options()},
      labelled("population", population_options() + injection_options() +
                                 network_options(InjectionKind::Role::glitch) +
                                 keys_of_any(injection_kinds(), &InjectionKind::keys)),
      labelled("chi2", shared_test_options() + keys_of_any(families(), &Family::options)),
      labelled("ranking",
               shared_ranking_options() + keys_of_any(ranking_kinds(), &RankingKind::options)),
      labelled("detector", detector_options())};
  return kinds;
}

CampaignSpec read_spec(Config& config, InputFiles& files, Faults& faults, BankChecks checks,
                       Volumes volumes) {
  if (volumes == Volumes::unused)
    std::erase_if(config.sections(), [](const Section& one) { return one.kind == "sensitivity"; });
  refuse_unknown_sections(config, faults, Networks::taken);
  const std::size_t detectors = detector_sections(config);
  const std::uint64_t seed = read_seed(config.section("campaign"), faults);
  const StrainSpec strain = read_strain(config.section("strain"), files, faults);
  std::optional<DataSpec> data = read_data(config, strain, files, faults);
  const DataSpace* space = data ? &data->space : nullptr;
  const DataSpace* bank_space = checks == BankChecks::against_data ? space : nullptr;
  std::optional<BankSpec> bank =
      read_bank(config.section("bank"), bank_space, data ? data->detector : "", files, faults);
  const SearchSpec search = read_search(config.section("search"), space, faults, detectors);

  std::vector<Population> populations;
  for (Section& section : config.sections()) {
    if (!is_population(section)) continue;
    auto population =
        read_population(section,
                        {data ? &*data : nullptr, bank ? &*bank : nullptr, strain, files,
                         detectors > 0, is_learnt_from_and_scored(section, config)},
                        faults);
    if (population) populations.push_back(std::move(*population));
  }

  warn_of_shared_rows(config, populations, faults);
  remark_on_unskipped(config, search, populations, faults);
  const Network* network = data ? data->network.get() : nullptr;
  read_partners(config, network, populations, faults);

  OptionReader efficiency_keys(config.section("efficiency"), efficiency_options(), faults);
  EfficiencySpec efficiency = read_efficiency(efficiency_keys);
  ConfigContext context{.grid = space != nullptr ? &space->grid() : nullptr,
                        .strain = strain,
                        .files = files,
                        .in_network = detectors > 0 && !is_coincident(config),
                        .network = network};
  add_populations(config, populations, efficiency_keys, context);
  for (std::size_t index = 0; index < populations.size(); ++index) {
    if (populations[index].name() == context.populations->default_signals)
      efficiency.signals = index;
  }
  std::vector<TestSpec> tests = read_tests(config, context, faults);
  const CampaignModel model = campaign_model(config, *context.populations);
  Rankings rankings = read_rankings(config, context, &model, faults);
  warn_of_rows_in_saved_rankings(rankings, populations, faults);
  check_sensitivity_keys(config, rankings, context.populations->signals, faults);
  const auto coincidence = read_campaign_coincidence(config, search, rankings, faults);

  faults.throw_if_any();
  CampaignSpec spec{seed,       std::move(data).value(), std::move(bank).value(),
                    search,     std::move(populations),  std::move(tests),
                    efficiency, std::move(rankings),     std::nullopt,
                    coincidence};
  if (volumes == Volumes::measured) read_sensitivity(config, spec, faults);
  faults.throw_if_any();
  return spec;
}

}  // namespace gwchi2
