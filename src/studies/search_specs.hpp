#pragma once

#include "studies/coincidence/injection_spec.hpp"
#include "studies/strain_search_spec.hpp"

namespace gwchi2 {

/// What a config and some files of strain mean to gwchi2 search.
struct SearchSpecs {
  /// One to three, in the order of detectors(). They have the same bank, tests and rankings.
  std::vector<StrainSearchSpec> detectors;
  std::optional<CoincidenceSpec> coincidence;  ///< if there are several
  std::optional<InjectionSpec> injections;     ///< if the config also has signals

  /// For several.
  [[nodiscard]] std::vector<const Detector*> sites() const;
  [[nodiscard]] CoincidenceTest coincidence_test() const;
  [[nodiscard]] const std::vector<RankingSpec>& rankings() const {
    return detectors.front().rankings.all;
  }

  /// The part of a resolved config that the journals depend on.
  [[nodiscard]] Config keys_in_use(Config config) const;
};

/// Each file goes to the detector that it names. Throws one InputError for the faults in the
/// config, and then one for those in the strain. `files` must outlive the result.
[[nodiscard]] SearchSpecs read_search_specs(Config& config,
                                            const std::vector<std::filesystem::path>& paths,
                                            const StrainOpener& open, InputFiles& files,
                                            Faults& faults);

/// The same for gwchi2 rescore, which has no coincidences and no injections. Each detector's spec
/// is the same whichever others are given.
[[nodiscard]] std::vector<StrainSearchSpec> read_rescore_specs(
    Config& config, const std::vector<std::filesystem::path>& paths, const StrainOpener& open,
    InputFiles& files, Faults& faults);

}  // namespace gwchi2
