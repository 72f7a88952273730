#include "campaign/network_strain.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "campaign/data_spec.hpp"

namespace gwchi2 {
namespace {

using FileShares = std::map<std::string, std::vector<std::filesystem::path>>;

void refuse_leftovers(OptionReader& keys, const FileShares& shares, const StrainSpec& shared,
                      InputFiles& files) {
  for (const auto& [name, paths] : shares) {
    if (!name.empty()) {
      keys.fault("file", "{0} is from {1}. Add a section [detector.{1}], or leave it out.",
                 paths.front().string(), excerpt(name));
      continue;
    }
    keys.attempt("file", [&, first = paths.front()] {
      // Opening the file reports any fault of its own, before the digest is asked for.
      std::ignore = files.from_strain(
          shared.files("strain.file", {first}),
          [&](const StrainSource& /*source*/, Warnings& /*warnings*/) -> std::string {
            throw input_error(
                "{} does not say which detector it is from. Give it as the file of its "
                "[detector.NAME].",
                first.string());
          });
    });
  }
}

StrainFiles files_of_detector(const DetectorStrain& one, FileShares& shares, Faults& faults) {
  OptionReader keys(*one.section, detector_options(), faults);
  const auto share = shares.extract(std::string(one.detector->name));
  if (share && keys.has("file")) {
    keys.fault("file", "strain.file names strain of {} too. Give all of it in one place.",
               one.detector->name);
  }
  if (keys.has("file")) return one.spec.files(keys, "file");
  if (share) {
    const std::vector<std::string> names(share.mapped().begin(), share.mapped().end());
    keys.set_default("file", fmt::to_string(fmt::join(names, ", ")));
    return one.spec.files(keys.file("file").key, share.mapped());
  }
  for (const Option& option : own_strain_options()) {
    if (keys.has(option.name)) keys.warn("sets {}, which has no use without strain.", option.name);
  }
  return {};
}

}  // namespace

std::vector<StrainFiles> read_background_files(Config& config, const StrainSpec& shared,
                                               std::span<const DetectorStrain> detectors,
                                               InputFiles& files, Faults& faults) {
  Section& section = config.section("strain");
  OptionReader keys(section, strain_options(), faults);
  FileShares shares;
  if (keys.has("file")) shares = files_by_detector(shared.files(keys, "file"), detectors, files);
  std::vector<StrainFiles> all;
  for (const DetectorStrain& one : detectors) all.push_back(files_of_detector(one, shares, faults));
  refuse_leftovers(keys, shares, shared, files);
  section.erase("file");
  return all;
}

}  // namespace gwchi2
