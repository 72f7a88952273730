#pragma once

#include <memory>
#include <optional>

#include "campaign/spec.hpp"
#include "strain/conditioner.hpp"

namespace gwchi2 {

using StrainOpener = std::function<std::unique_ptr<StrainSource>(const StrainFiles&)>;

/// What a config means for the search of one detector's strain.
struct StrainSearchSpec {
  std::unique_ptr<const StrainSpec> strain;
  std::unique_ptr<const StrainSource> source;
  std::optional<Conditioner> conditioner;  ///< none if the strain is periodic
  std::optional<NoiseCurve> curve;         ///< none if it is to be estimated
  Grid grid;                               ///< of one segment
  double lead_s = 0;                       ///< the data in a segment before its first trigger time
  double tail_s = 0;                       ///< and after its last
  double longest_template_s = 0;           ///< that the strain can hold
  BankSpec bank;
  SearchSpec search;
  std::vector<TestSpec> tests;
  Rankings rankings;
  std::optional<std::size_t> position;  ///< among the detectors, if several are searched

  [[nodiscard]] const std::string& detector() const { return source->summary().detector; }
  [[nodiscard]] bool has_psd_variation() const { return strain->psd_variation.value_or(false); }
  /// A message about its strain, with the detector's name in front if there are several.
  [[nodiscard]] std::string labelled(std::string_view message) const;

  /// The rows, with any that would outlast the strain started at a higher frequency.
  [[nodiscard]] std::vector<BankRow> shortened(std::vector<BankRow> rows) const;
};

/// One detector's share of a search's input.
struct StrainInput {
  StrainSpec strain;
  std::vector<std::filesystem::path> paths;
  Section* section = nullptr;  ///< its [detector.NAME], if it has one
  std::optional<std::size_t> position = {};
};

/// Throws one InputError for the faults in the config, and then one for those in the strain.
[[nodiscard]] StrainSearchSpec read_strain_search(Config& config, StrainInput input,
                                                  const StrainOpener& open, InputFiles& files,
                                                  Faults& faults);

}  // namespace gwchi2
