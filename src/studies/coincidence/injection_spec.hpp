#pragma once

#include "campaign/sensitivity/volume_prior.hpp"
#include "campaign/trial/column_table.hpp"
#include "campaign/trial/outcome.hpp"
#include "studies/strain_search_spec.hpp"

namespace gwchi2 {

/// A population of signals in the noise that some detectors have at one time. An SNR that it draws
/// is their network's in that noise.
struct SignalsInNoise {
  std::shared_ptr<const Network> network;
  Population population;
  VolumePrior volume;
};

/// The columns of a search's injections. An outcome's injection has its GPS time as time_s.
struct InjectionLayout : ColumnTable<Outcome> {
  /// `specs` has all the search's detectors.
  InjectionLayout(const SignalsInNoise& signals, std::span<const StrainSearchSpec> specs);

  std::size_t gps = 0;
  std::size_t snr = 0;
  std::optional<std::size_t> volume_gpc3;  ///< none if the population cannot measure a volume
  std::size_t lowest_snr = 0;              ///< only with a volume
  std::vector<std::size_t> values;         ///< for each ranking
};

/// The population of signals that a search of several detectors injects.
struct InjectionSpec {
  /// Every rank holds a row for each, to find the volumes.
  static constexpr std::uint64_t max_count = 200'000;

  /// A detector of the search, and its noise.
  struct Site {
    const StrainSearchSpec* spec;
    const Detector* detector;
    NoiseCurve curve;
  };

  [[nodiscard]] SignalsInNoise in_noise(std::span<const Site> sites) const;

  Section section;  ///< resolved
  InputFiles* files;
  Grid grid;  ///< that signals are made on
  std::uint64_t seed = 0;
  std::uint64_t count = 0;
  SensitivitySpec sensitivity = {};  ///< only its rates and its baseline
  std::optional<InjectionLayout> layout = {};
};

/// Nothing if the config has no signals, or if it adds a fault. `files` must outlive the result.
[[nodiscard]] std::optional<InjectionSpec> read_injections(Config& config,
                                                           std::span<const StrainSearchSpec> specs,
                                                           std::span<const Detector* const> sites,
                                                           InputFiles& files, Faults& faults);

}  // namespace gwchi2
