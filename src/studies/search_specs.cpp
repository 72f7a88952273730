#include "studies/search_specs.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "campaign/coincident_spec.hpp"
#include "campaign/detector_strain.hpp"
#include "core/sections.hpp"

namespace gwchi2 {
namespace {

using PathsByDetector = std::map<std::string, std::vector<std::filesystem::path>>;

constexpr double usual_psd_gap_s = 256;

const Detector* site_called(std::string_view name) {
  const auto found = std::ranges::find(detectors(), name, &Detector::name);
  return found == detectors().end() ? nullptr : &*found;
}

/// Files that name no detector are taken for the only one that the others, or the config, name.
PathsByDetector share_out(const StrainFiles& all, std::span<const DetectorStrain> known,
                          const StrainOpener& open, InputFiles& files, Faults& faults) {
  PathsByDetector shares = files_by_detector(all, known, files);
  const auto unnamed = shares.extract("");
  if (shares.size() < 2 && known.size() < 2) {
    if (unnamed && !shares.empty()) {
      faults.warn(fmt::format("{} does not say which detector it is from, and is taken for {}'s.",
                              unnamed.mapped().front().string(), excerpt(shares.begin()->first)));
    }
    const std::string_view only = known.empty() ? "" : known.front().detector->name;
    return {{shares.empty() ? std::string(only) : shares.begin()->first, all.paths}};
  }
  if (!unnamed) return shares;
  StrainFiles first = all;
  first.paths = {unnamed.mapped().front()};
  open(first);  // which reports any fault of the file's
  throw input_error(
      "{} does not say which detector it is from, and this search has several. Give it the dataset "
      "meta/Detector, as GWOSC's files have.",
      first.paths.front().string());
}

void require_a_network(const PathsByDetector& shares, Faults& faults) {
  for (const auto& [name, paths] : shares) {
    if (site_called(name) != nullptr) continue;
    faults.add("{} is from {}, whose position is not known. Search it alone, or choose from: {}.",
               paths.front().string(), excerpt(name), fmt::join(names_of(detectors()), ", "));
  }
  if (shares.size() <= CoincidenceTest::max_detectors) return;
  faults.add("--strain has files of {} detectors, and the limit is {}. Leave one out.",
             shares.size(), CoincidenceTest::max_detectors);
}

std::vector<StrainInput> inputs_of(const PathsByDetector& shares, const StrainSpec& shared,
                                   std::span<const DetectorStrain> known, Faults& faults) {
  for (const DetectorStrain& one : known) {
    OptionReader keys(*one.section, detector_options(), faults);
    if (!shares.contains(std::string(one.detector->name)))
      keys.section_fault("has no file in --strain. Add its strain, or remove the section.");
  }
  if (shares.size() > 1) require_a_network(shares, faults);
  std::vector<std::string> names;
  for (const auto& [name, paths] : shares) names.push_back(name);
  std::ranges::sort(names, {}, site_called);

  std::vector<StrainInput> inputs;
  for (const std::string& name : names) {
    StrainInput& input = inputs.emplace_back(shared, shares.at(name));
    const auto own = std::ranges::find(known, site_called(name), &DetectorStrain::detector);
    if (own != known.end()) input = {own->spec, shares.at(name), own->section};
    if (names.size() == 1) break;
    input.position = inputs.size() - 1;
    input.strain.reading.detector = name;
    input.strain.psd_gap_s = shared.psd_gap_s.value_or(usual_psd_gap_s);
    input.strain.psd_variation = shared.psd_variation.value_or(!shared.periodic);
  }
  return inputs;
}

enum class StrainUse : std::uint8_t { search, rescore };

std::vector<StrainInput> read_strain_inputs(Config& config,
                                            const std::vector<std::filesystem::path>& paths,
                                            const StrainOpener& open, InputFiles& files,
                                            Faults& faults, StrainUse use) {
  refuse_unknown_sections(config, faults, Networks::taken);
  const StrainSpec shared = read_strain(config.section("strain"), files, faults);
  const std::vector<DetectorStrain> known = read_detector_strains(config, shared, files, faults);
  const bool is_of_one = known.empty() && config.section("data").find("detector") != nullptr;
  std::vector<StrainInput> inputs =
      inputs_of(is_of_one ? PathsByDetector{{"", paths}}
                          : share_out(shared.files("--strain", paths), known, open, files, faults),
                shared, known, faults);
  if (!known.empty() && config.section("data").find("detector") != nullptr) {
    OptionReader(config.section("data"), data_options(), faults)
        .fault("detector", "the [detector.NAME] sections name the detectors. Remove this key.");
  }
  if (use == StrainUse::search) return inputs;
  for (StrainInput& input : inputs) {
    input.strain.psd_gap_s = shared.psd_gap_s.value_or(usual_psd_gap_s);
    input.strain.psd_variation = shared.psd_variation;
  }
  return inputs;
}

void give_a_ranking(Config& config, Faults& faults) {
  if (first_section_of(config, "ranking") != nullptr) return;
  Section& section = config.section("ranking.pycbc", config.file().string());
  section.settings.push_back({"statistic", "newsnr-sgveto", section.place});
  faults.remark("The config has no [ranking.LABEL], so coincidences are ranked by newsnr-sgveto.");
}

void note_unused_files(Config& config, Faults& faults) {
  for (Section& section : config.sections()) {
    if ((section.kind == "strain" || section.kind == "detector") && section.find("file") != nullptr)
      OptionReader(section, {}, faults).remark("sets file, which --strain replaces.");
  }
}

void note_unused_skipping(Section& search, Faults& faults) {
  if (search.find("below_threshold") == nullptr) return;
  OptionReader(search, {}, faults)
      .remark("sets below_threshold, which is for campaigns. A search always skips what is below.");
}

void refuse_coherent_keys(Config& config, Faults& faults) {
  bool is_refused = false;
  for (Section& section : config.sections()) {
    const char* key = section.kind == "chi2" ? "detectors" : "sky";
    const Setting* set =
        section.kind == "chi2" || section.kind == "search" ? section.find(key) : nullptr;
    if (set == nullptr || same_ignoring_case(set->value, "known")) continue;
    OptionReader(section, {}, faults)
        .fault(key,
               "that is for a coherent campaign, and a search takes each detector alone. Remove "
               "this key.");
    is_refused = true;
  }
  if (is_refused) faults.throw_if_any();  // or each detector's search would give another reason
}

/// A pair of triggers must fall in one slide at most.
void require_wide_slides(Section& section, const SearchSpecs& specs, Faults& faults) {
  const CoincidenceTest test = specs.coincidence_test();
  double widest_s = 0;
  for (const DetectorSet& set : test.sets())
    widest_s = std::max(widest_s, test.window_s(set[0], set[1]));
  if (specs.coincidence->slide_s > 2 * widest_s) return;
  OptionReader(section, coincidence_options(), faults)
      .fault("slide_s",
             "triggers coincide within {:.4f} s on either side. Keep it over twice that.",
             widest_s);
}

}  // namespace

std::vector<const Detector*> SearchSpecs::sites() const {
  std::vector<const Detector*> all(detectors.size());
  std::ranges::transform(detectors, all.begin(),
                         [](const StrainSearchSpec& one) { return site_called(one.detector()); });
  return all;
}

CoincidenceTest SearchSpecs::coincidence_test() const {
  return {sites(), coincidence.value().margin_s};
}

Config SearchSpecs::keys_in_use(Config config) const {
  std::erase_if(config.sections(), [&](const Section& one) {
    if (one.kind == "population") return !injections || one.label != injections->section.label;
    return one.kind == "sensitivity" || (one.kind == "campaign" && !injections) ||
           (one.kind == "coincidence" && !coincidence);
  });
  if (!injections) config.section("data").erase("duration_s");
  Section& search = config.section("search");
  for (const char* key : {"window_s", "sky", "cluster_s", "below_threshold"}) search.erase(key);
  search.settings.push_back({"cluster_s", fmt::to_string(detectors.front().search.cluster_s)});
  // Unlike a campaign's trials, every injection moves if there are more.
  if (injections) search.settings.push_back({"injections", fmt::to_string(injections->count)});
  return config;
}

SearchSpecs read_search_specs(Config& config, const std::vector<std::filesystem::path>& paths,
                              const StrainOpener& open, InputFiles& files, Faults& faults) {
  std::vector<StrainInput> inputs =
      read_strain_inputs(config, paths, open, files, faults, StrainUse::search);
  SearchSpecs specs;
  note_unused_files(config, faults);
  note_unused_skipping(config.section("search"), faults);
  if (inputs.size() > 1) {
    refuse_coherent_keys(config, faults);
    specs.coincidence = read_coincidence(config.section("coincidence"), faults);
    give_a_ranking(config, faults);
  } else {
    warn_of_unused_coincidence(config, "with one detector's strain", faults);
  }
  for (StrainInput& input : inputs)
    specs.detectors.push_back(read_strain_search(config, std::move(input), open, files, faults));
  if (!specs.coincidence) return specs;

  require_wide_slides(config.section("coincidence"), specs, faults);
  specs.injections = read_injections(config, specs.detectors, specs.sites(), files, faults);
  faults.throw_if_any();
  return specs;
}

std::vector<StrainSearchSpec> read_rescore_specs(Config& config,
                                                 const std::vector<std::filesystem::path>& paths,
                                                 const StrainOpener& open, InputFiles& files,
                                                 Faults& faults) {
  std::vector<StrainSearchSpec> specs;
  for (StrainInput& input :
       read_strain_inputs(config, paths, open, files, faults, StrainUse::rescore))
    specs.push_back(read_strain_search(config, std::move(input), open, files, faults));
  return specs;
}

}  // namespace gwchi2
