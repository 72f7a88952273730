#include "campaign/detector_strain.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "campaign/data_spec.hpp"

namespace gwchi2 {
namespace {

std::vector<std::string> detectors_in_file(const std::filesystem::path& path,
                                           const StrainFiles& all,
                                           std::span<const DetectorStrain> known,
                                           InputFiles& files) {
  if (const auto only = files.detector_of(path, {})) return {*only};
  std::vector<std::string> names;
  for (const DetectorStrain& one : known) {
    if (files.detector_of(path, one.spec.reading) == one.detector->name)
      names.emplace_back(one.detector->name);
  }
  if (names.empty()) names.push_back(files.detector_of(path, all).value_or(""));
  return names;
}

}  // namespace

std::vector<DetectorStrain> read_detector_strains(Config& config, const StrainSpec& shared,
                                                  InputFiles& files, Faults& faults) {
  std::vector<DetectorStrain> all;
  for (Section& section : config.sections()) {
    if (section.kind != "detector" || section.label.empty()) continue;
    OptionReader keys(section, detector_options(), faults);
    keys.refuse_unknown_keys();
    const auto named = std::ranges::find_if(detectors(), [&](const Detector& one) {
      return same_ignoring_case(one.name, section.label);
    });
    if (named == detectors().end()) {
      keys.section_fault("is not a known detector. Choose from: {}.",
                         fmt::join(names_of(detectors()), ", "));
    } else if (std::ranges::count(all, &*named, &DetectorStrain::detector) > 0) {
      keys.section_fault("names {} a second time. Keep one section.", named->name);
    } else {
      all.push_back({&*named, &section, with_own_keys(shared, keys, files)});
      all.back().spec.reading.detector = named->name;
    }
  }
  return all;
}

std::map<std::string, std::vector<std::filesystem::path>> files_by_detector(
    const StrainFiles& all, std::span<const DetectorStrain> known, InputFiles& files) {
  std::map<std::string, std::vector<std::filesystem::path>> by_name;
  for (const std::filesystem::path& path : all.paths) {
    for (const std::string& name : detectors_in_file(path, all, known, files))
      by_name[name].push_back(path);
  }
  return by_name;
}

}  // namespace gwchi2
