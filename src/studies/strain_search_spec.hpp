#pragma once

#include <memory>
#include <optional>

#include "campaign/spec.hpp"
#include "strain/conditioner.hpp"

namespace gwchi2 {

using StrainOpener = std::function<std::unique_ptr<StrainSource>(const StrainFiles&)>;

/// What a config means to gwchi2 search. It ignores populations, duration_s and window_s.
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

  /// The part of a resolved config that the triggers depend on.
  [[nodiscard]] Config keys_in_use(Config config) const;

  /// The rows, with any that would outlast the strain started at a higher frequency.
  [[nodiscard]] std::vector<BankRow> shortened(std::vector<BankRow> rows) const;
};

/// Throws one InputError for the faults in the config, and then one for those in the strain.
[[nodiscard]] StrainSearchSpec read_strain_search(Config& config,
                                                  std::vector<std::filesystem::path> paths,
                                                  const StrainOpener& open, InputFiles& files,
                                                  Faults& faults);

}  // namespace gwchi2
