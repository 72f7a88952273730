#include "studies/coincidence/injection_spec.hpp"

#include <fmt/format.h>

#include "campaign/trial/rows.hpp"
#include "core/sections.hpp"

namespace gwchi2 {
namespace {

/// A network has one grid. So a detector whose band ends below the grid's gets a curve that is deaf
/// from there on.
NoiseCurve curve_over(const Grid& grid, const InjectionSpec::Site& site) {
  const double end_hz = site.spec->grid.f_high_hz;
  if (end_hz >= grid.f_high_hz) return site.curve;
  constexpr double deaf = 1e8;
  std::vector<double> frequency_hz;
  std::vector<double> in_band_hz;
  const auto last = static_cast<std::int64_t>(grid.f_high_hz * grid.duration_s);
  for (auto k = static_cast<std::int64_t>(grid.f_low_hz * grid.duration_s); k <= last; ++k) {
    frequency_hz.push_back(static_cast<double>(k) / grid.duration_s);
    in_band_hz.push_back(std::min(frequency_hz.back(), end_hz));
  }
  std::vector<double> psd = site.curve.psd_in_band(grid.f_low_hz, end_hz, in_band_hz);
  for (std::size_t k = 0; k < psd.size(); ++k) psd[k] *= frequency_hz[k] < end_hz ? 1 : deaf;
  return {std::move(frequency_hz), std::move(psd)};
}

std::optional<SignalsInNoise> read_in_noise(Section& section, const InjectionSpec& spec,
                                            std::span<const InjectionSpec::Site> sites,
                                            Faults& faults) {
  std::vector<Network::Site> spaces;
  for (const auto& site : sites) {
    const NoiseCurve curve = curve_over(spec.grid, site);
    spaces.push_back({site.detector, curve, DataSpace(spec.grid, curve)});
  }
  const auto network = std::make_shared<const Network>(std::move(spaces));
  const DataSpec data{network->mean_curve(), network->mean_space(), {}, network};
  const StrainSearchSpec& first = *sites.front().spec;

  section.erase("background");  // that is the strain itself
  std::optional<Population> population =
      read_population(section, {&data, &first.bank, *first.strain, *spec.files, true}, faults);
  section.erase("background");
  if (!population) return std::nullopt;
  OptionReader keys(section, population_options() + population->kind->keys(), faults);
  const VolumePrior volume = VolumePrior::read(keys, *population);
  volume.add_column(*population);
  return SignalsInNoise{network, *std::move(population), volume};
}

/// The one that [sensitivity] or [efficiency] names, or else the first of kind cbc.
Section* section_to_inject(Config& config, Faults& faults) {
  std::vector<Section*> signals;
  std::vector<std::string_view> names;
  for (Section& section : config.sections()) {
    const Setting* kind = section.kind == "population" ? section.find("kind") : nullptr;
    if (kind == nullptr || !same_ignoring_case(kind->value, "cbc")) continue;
    signals.push_back(&section);
    names.emplace_back(section.label);
  }
  for (const char* kind : {"sensitivity", "efficiency"}) {
    Section* section = first_section_of(config, kind);
    const Setting* named = section == nullptr ? nullptr : section->find("signals");
    if (named == nullptr) continue;
    const auto found = std::ranges::find(signals, named->value, &Section::label);
    if (found != signals.end()) return *found;
    OptionReader(*section, {}, faults)
        .fault("signals", "no population of kind cbc has that name. {}",
               names.empty() ? "Add one." : suggestion(named->value, names));
    return nullptr;
  }
  return signals.empty() ? nullptr : signals.front();
}

/// It holds every detector's band, and is as long as their segments or as data.duration_s.
Grid grid_for_signals(Section& data, std::span<const StrainSearchSpec> specs, Faults& faults) {
  Grid grid = specs.front().grid;
  for (const StrainSearchSpec& spec : specs) {
    grid.duration_s = std::max(grid.duration_s, spec.grid.duration_s);
    grid.f_high_hz = std::max(grid.f_high_hz, spec.grid.f_high_hz);
  }
  OptionReader keys(data, data_options(), faults);
  if (!keys.has("duration_s")) return grid;
  const double asked_s = keys.number("duration_s", {0, max_time_samples / grid.sample_rate_hz});
  grid.duration_s = std::max(grid.duration_s, std::ceil(asked_s));
  return grid;
}

bool suits_a_search(Section& section, Faults& faults) {
  OptionReader keys(section, {}, faults);
  for (const char* key : {"half_width", "trigger_snr", "template"}) {
    if (keys.has(key))
      keys.fault(key,
                 "a search injects `count` signals of known SNR or distance. Remove this key.");
  }
  const Setting* noise = section.find("background");
  if (noise != nullptr && !same_ignoring_case(noise->value, "strain"))
    keys.warn("sets background, but a search always injects into its strain.");
  if (keys.has("time_gps"))
    keys.warn("sets time_gps, but a search spreads its injections through the live time.");
  return keys.ok();
}

/// A search reads these sections in part or not at all, which must not hide a misspelt key.
void check_campaign_sections(Config& config, Faults& faults) {
  for (Section& section : config.sections()) {
    constexpr std::array kinds{"campaign", "efficiency", "sensitivity", "population"};
    if (std::ranges::count(kinds, section.kind) == 0) continue;
    OptionReader keys(section,
                      std::ranges::find(section_kinds(), section.kind, &SectionKind::name)->options,
                      faults);
    keys.refuse_unknown_keys();
    if (section.kind == "population") keys.entry("kind", injection_kinds());
  }
  faults.throw_if_any();
}

void say_what_is_injected(Section& section, const SignalsInNoise& signals, Faults& faults) {
  OptionReader keys(section, {}, faults);
  if (signals.population.count > InjectionSpec::max_count)
    keys.fault("count", "a search injects at most {}. Lower it.", InjectionSpec::max_count);
  keys.remark("gives {}, each searched for by itself. Set its count to 0 for none.",
              counted(signals.population.count, "injection"));
  if (!signals.volume.obstacle.empty())
    keys.warn("is injected, but gives no volume: it {}", signals.volume.obstacle);
  if (keys.has("file")) {
    keys.warn(
        "is spread evenly through the live time, and not put at the times tc of its file. Each "
        "signal keeps its direction from the Earth.");
  }
}

}  // namespace

InjectionLayout::InjectionLayout(const SignalsInNoise& signals,
                                 std::span<const StrainSearchSpec> specs) {
  gps = add({{"time_s"}, "s", "the GPS time of its t = 0 at the Earth's centre"},
            [](const Outcome& one) { return one.injection.time_s; });
  snr = add({{"snr"}, "1", "its norm in the detectors that are live"}, &Outcome::injected_snr);
  add({{"ra_rad"}, "rad", "its right ascension"},
      [](const Outcome& one) { return one.injection.sky.ra_rad; });
  add({{"dec_rad"}, "rad", "its declination"},
      [](const Outcome& one) { return one.injection.sky.dec_rad; });
  add_parameters(signals.population.prior, {}, *this);
  for (const DerivedColumn& column : signals.population.prior.columns) {
    const std::size_t position = add({{std::string(column.name)}, column.units, column.description},
                                     [value = column.value](const Outcome& one) {
                                       return value(one.injection, one.injected_snr);
                                     });
    if (column.name == "volume_gpc3") volume_gpc3 = position;
  }
  if (volume_gpc3) {
    lowest_snr = add({{"lowest_snr"}, "1", "the SNR that it would have at the prior's far end"},
                     [range = signals.volume.snr_range](const Outcome& one) {
                       return range(one.injection).low;
                     });
  }
  for (std::size_t d = 0; d < specs.size(); ++d) {
    add({{specs[d].detector(), "snr"}, "1", "its norm there, or 0 if that is not live"},
        [d](const Outcome& one) { return one.detectors[d].injected_snr; });
  }
  const std::vector<RankingSpec>& rankings = specs.front().rankings.all;
  for (std::size_t index = 0; index < rankings.size(); ++index) {
    const std::string& label = rankings[index].name;
    values.push_back(
        add({{"ranking", label, "value"}, "1", "that of its best coincidence, or -inf"},
            [index](const Outcome& one) { return one.rankings[index].value; }));
    add({{"ranking", label, "template"}, "1", "its row of /bank, or -1"},
        [index](const Outcome& one) {
          const std::optional<Trigger>& best = one.rankings[index].trigger;
          return best ? static_cast<std::int64_t>(best->template_index) : -1;
        });
  }
}

SignalsInNoise InjectionSpec::in_noise(std::span<const Site> sites) const {
  Section copy = section;
  Faults faults;  // its warnings were given when it was first read
  std::optional<SignalsInNoise> signals = read_in_noise(copy, *this, sites, faults);
  faults.throw_if_any();
  return std::move(signals).value();
}

std::optional<InjectionSpec> read_injections(Config& config,
                                             std::span<const StrainSearchSpec> specs,
                                             std::span<const Detector* const> sites,
                                             InputFiles& files, Faults& faults) {
  check_campaign_sections(config, faults);
  Section* section = section_to_inject(config, faults);
  for (Section& other : config.sections()) {
    if (other.kind == "population" && &other != section)
      OptionReader(other, {}, faults).remark("is not injected into the strain.");
    if (other.kind == "sensitivity" && section == nullptr)
      OptionReader(other, {}, faults).warn("has no use without a population of kind cbc.");
  }
  if (section == nullptr || !suits_a_search(*section, faults)) return std::nullopt;
  const Setting* count = section->find("count");
  if (count != nullptr && parse_number(count->value) == 0) return std::nullopt;

  InjectionSpec spec{*section, &files, grid_for_signals(config.section("data"), specs, faults)};
  // No noise is known yet, and any curve shows the population's faults.
  const NoiseCurve flat({spec.grid.f_low_hz / 2, spec.grid.sample_rate_hz}, {1e-46, 1e-46});
  std::vector<InjectionSpec::Site> all;
  all.reserve(specs.size());
  for (std::size_t d = 0; d < specs.size(); ++d) all.push_back({&specs[d], sites[d], flat});
  const std::optional<SignalsInNoise> signals = read_in_noise(*section, spec, all, faults);
  if (!signals) return std::nullopt;
  say_what_is_injected(*section, *signals, faults);

  spec.section = *section;
  spec.seed = read_seed(config.section("campaign"), faults);
  spec.count = signals->population.count;
  OptionReader keys(config.section("sensitivity"), sensitivity_options(), faults);
  spec.sensitivity = read_plain_keys(keys, specs.front().rankings);
  if (keys.has("total_mass_edges_msun"))
    keys.warn("has bins of mass, which a search does not use. /injections has each one's masses.");
  spec.layout.emplace(*signals, specs);
  return spec;
}

}  // namespace gwchi2
