#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "chi2/discriminator.hpp"
#include "chi2/probes/probe_files.hpp"
#include "chi2/test_memory.hpp"
#include "core/options.hpp"
#include "core/shared_work.hpp"
#include "strain/strain_spec.hpp"

namespace gwchi2 {

class Network;
class NetworkBank;
class NetworkStatistic;
class Training;

/// The populations that a test may learn from. One that has a fault is still listed.
struct PopulationNames {
  std::vector<std::string_view> signals;
  std::vector<std::string_view> glitches;
  std::string_view default_signals;  ///< the one that measures signal loss
};

/// What the rest of the config tells the tests.
struct ConfigContext {
  const Grid* grid;  ///< null if [data] has a fault
  const StrainSpec& strain;
  ProbeFiles& files;
  std::vector<Interval> scored_gps;            ///< the real data that the tests will be judged on
  std::optional<PopulationNames> populations;  ///< none where no trials run, as in a search
  bool in_network = false;
  const Network* network = nullptr;  ///< null outside a network, or if it has a fault
};

/// What a family may draw on while it reads its keys.
struct ParseContext : ConfigContext {
  OptionReader& keys;
  std::vector<std::string_view> labels;  ///< of all the config's tests
  TestMemory& memory;                    ///< for a family that takes much of it to fill in
};

/// What a family may draw on to build its test, once the bank is known.
struct BuildContext {
  std::string name;  ///< tells its tasks in `work` from those of other tests and detectors
  const Bank& bank;
  FibreOptions options;
  SharedWork& work;    ///< outlives the test
  OptionReader& keys;  ///< for warnings and remarks
  /// Another of the config's tests, which outlives this one.
  std::function<const Statistic&(std::string_view label)> test;
  Training* training;                   ///< null where no trials can be run
  std::optional<std::size_t> detector;  ///< of a network, if the bank is in that one's space
};

/// Builds a test whose keys have been read. It throws KeyError if one does not suit the bank.
using Builder = std::function<std::unique_ptr<Statistic>(const BuildContext&)>;

/// The same for a test in a network.
struct NetworkBuildContext {
  const NetworkBank& bank;
  FibreOptions options;
  /// Builds the section's own test in one detector's space, or else in the mean space.
  std::function<std::shared_ptr<const Statistic>(std::optional<std::size_t> detector)> single;
  /// Another of the config's tests.
  std::function<const NetworkStatistic&(std::string_view label)> test;
};

using NetworkBuilder = std::function<std::unique_ptr<NetworkStatistic>(const NetworkBuildContext&)>;

/// When a family's tests are built. Learning takes long, so the faults of one stage are reported
/// before the next begins.
enum class Stage : std::uint8_t {
  alone,        ///< it needs only the bank
  from_others,  ///< it calls BuildContext::test
  learnt,       ///< it builds a TunedTest
};

/// An entry in the registry of chi^2 families. Help text, config keys, result columns and the
/// shared tests all follow from it.
struct Family {
  std::string_view name;
  std::string_view help;
  Options options;
  /// Reads the keys of the Discriminator.
  Builder (*read)(const ParseContext& parse);
  /// Optional: the same for a pipeline's formula, which `variant = pycbc` selects.
  Builder (*read_pycbc)(const ParseContext& parse) = nullptr;
  /// Whether that formula has the chi^2 distribution in noise.
  bool pycbc_is_chi2_distributed = false;
  Stage stage = Stage::alone;
  /// Whether in a network its name means the coherent form, rather than the sum over detectors.
  bool coherent_by_default = false;
  /// Optional: reads the keys in a network, for a family that takes neither of those forms.
  NetworkBuilder (*read_network)(const ParseContext& parse) = nullptr;
  /// The name of the variant that is a formula: the pipeline that it is from.
  std::string_view formula_variant = "pycbc";
};

/// The value of a key that must be one of `names`, the populations of `what`.
[[nodiscard]] std::string read_population_name(OptionReader& keys, std::string_view key,
                                               std::string_view what,
                                               const std::vector<std::string_view>& names);

/// The key of families whose probes may be taken at one phase.
inline constexpr Option phases_option{"phases", "both",
                                      "both, or trigger for the trigger's phase alone"};

[[nodiscard]] inline Probes::Phases read_phases(OptionReader& keys,
                                                std::string_view key = phases_option.name) {
  using enum Probes::Phases;
  return keys.choice<Probes::Phases>(key, {{"both", both}, {"trigger", as_given}});
}

}  // namespace gwchi2
