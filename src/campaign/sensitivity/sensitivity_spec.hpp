#pragma once

#include <string_view>
#include <vector>

#include "core/options.hpp"

namespace gwchi2 {

struct CampaignModel;
struct CampaignSpec;
struct PopulationNames;
struct Rankings;

/// The [sensitivity] section, and the populations that it weighs.
struct SensitivitySpec {
  std::vector<double> false_alarms_per_year;
  std::size_t baseline = 0;  ///< a ranking
  std::size_t signals = 0;   ///< a population
  std::vector<std::size_t> background;
  std::vector<double> total_mass_edges_msun;
  bool has_source_masses = false;  ///< whether those are in the source's frame
  /// For some of the signals: the SNRs that each would have at the two ends of its prior.
  std::vector<Interval> snr_ranges;
};

[[nodiscard]] Options sensitivity_options();

/// The keys that need no population. There must be a ranking.
[[nodiscard]] SensitivitySpec read_plain_keys(OptionReader& keys, const Rankings& rankings);

/// What the config says of its signals, its glitches' rates and its false alarms, even while it has
/// faults. The result refers to the config.
[[nodiscard]] CampaignModel campaign_model(const Config& config, const PopulationNames& names);

/// Finds the faults that show even while other sections have some. `signals` names the populations
/// of that kind.
void check_sensitivity_keys(Config& config, const Rankings& rankings,
                            const std::vector<std::string_view>& signals, Faults& faults);

/// Completes a spec that is otherwise valid. If it has rankings, its signals get their column
/// volume_gpc3. If no volume can be measured, that is a fault when the config has the section, and
/// otherwise a warning.
void read_sensitivity(Config& config, CampaignSpec& spec, Faults& faults);

}  // namespace gwchi2
