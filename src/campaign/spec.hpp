#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "campaign/bank_spec.hpp"
#include "campaign/data_spec.hpp"
#include "campaign/population/population.hpp"
#include "campaign/sensitivity/sensitivity_spec.hpp"
#include "ranking/registry.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// The [search] section.
struct SearchSpec {
  const EngineKind* engine = nullptr;
  Window window{};
  double snr_threshold = 0;
  double cluster_s = 0;
  std::size_t sky_points = 0;  ///< of a network's grid; 0 if each trial's own position is searched
  bool skips_below_threshold = false;

  /// Which points are triggers.
  [[nodiscard]] TriggerRule rule(const Grid& grid) const {
    return {window, std::llround(cluster_s * grid.sample_rate_hz), snr_threshold};
  }
  /// Whether the trials of a population that do not trigger are left unmeasured. A fixed template
  /// has no search to save, and a noise-free trial stands for every amplitude.
  [[nodiscard]] bool skips(const Population& population) const {
    return skips_below_threshold && population.is_noisy() && !population.fixed_template;
  }
  /// The SNR that a point of a population's trial must exceed to be needed.
  [[nodiscard]] double min_snr(const Population& population) const {
    return skips(population) ? snr_threshold : 0;
  }
};

/// The [efficiency] section.
struct EfficiencySpec {
  double sigmas = 0;
  double signal_loss = 0;
  std::optional<std::size_t> signals;  ///< the population that measures signal loss
  bool allows_for_groups = true;       ///< whether intervals allow for few rows and short strain
};

/// A config's meaning. Everything is checked that does not need the bank's templates.
struct CampaignSpec {
  std::uint64_t seed;
  DataSpec data;
  BankSpec bank;
  SearchSpec search;
  std::vector<Population> populations;
  std::vector<TestSpec> tests;
  EfficiencySpec efficiency;
  Rankings rankings;
  std::optional<SensitivitySpec> sensitivity;  ///< none without rankings, signals and a background
  std::optional<CoincidenceSpec> coincidence;  ///< if it is a network that is ranked in coincidence

  /// The length of the search's window.
  [[nodiscard]] double window_s() const { return time_of(data.space.grid(), search.window.size()); }
};

/// Whether templates must fit the segment. Trials need that, but a study of overlaps does not.
enum class BankChecks : std::uint8_t { against_data, left_to_caller };

/// Whether the command will measure sensitive volumes. If not, the config need not suffice for one.
enum class Volumes : std::uint8_t { measured, unused };

/// Throws one InputError for all the faults, those already in `faults` included. Writes the
/// defaults that it uses into `config`.
[[nodiscard]] CampaignSpec read_spec(Config& config, InputFiles& files, Faults& faults,
                                     BankChecks checks = BankChecks::against_data,
                                     Volumes volumes = Volumes::measured);

/// Whether a command can take [detector.NAME] sections.
enum class Networks : std::uint8_t { refused, taken };

void refuse_unknown_sections(Config& config, Faults& faults, Networks networks = Networks::refused);
[[nodiscard]] std::uint64_t read_seed(Section& section, Faults& faults);
/// Without a space it has no window.
[[nodiscard]] SearchSpec read_search(Section& section, const DataSpace* space, Faults& faults,
                                     std::size_t detectors = 1);

/// A kind of section that a config may have.
struct SectionKind {
  /// What its keys change in a run.
  enum class Affects : std::uint8_t { rows, estimates, nothing };

  std::string_view name;
  Options options;  ///< all the keys that it may have
  Affects affects = Affects::rows;
  bool is_labelled = false;  ///< then there may be many, each written [name.LABEL]
};

[[nodiscard]] const std::vector<SectionKind>& section_kinds();

}  // namespace gwchi2
