#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "app/command.hpp"
#include "campaign/campaign.hpp"
#include "io/input/input_store.hpp"
#include "io/run/result_reader.hpp"

namespace gwchi2 {

inline constexpr Flag run_python_flag{
    "run-python", "", "run Python functions that came with the input; only if you trust them"};

/// A config with its input files, read and checked.
struct Setup {
  Config config;  ///< resolved
  StoredInputs inputs;
  CampaignSpec spec;
  std::vector<std::string> remarks;

  /// From a config file and the command line's overrides. A run that may continue the work at
  /// `output` names that, and so keeps its earlier_defaults().
  [[nodiscard]] static Setup read(const std::filesystem::path& file,
                                  std::vector<Override> overrides,
                                  const std::filesystem::path& output = {});

  /// The same on every rank, while only the root reads the files. With a `sample`, the root reads
  /// only that much of the strain for a background.
  [[nodiscard]] static Setup read(const Invocation& invocation,
                                  const std::filesystem::path& output = {},
                                  Volumes volumes = Volumes::measured,
                                  StrainSample* sample = nullptr);

  /// As a result file records it, with its bank. Its Python functions refuse to be called, unless
  /// the arguments have run_python_flag.
  [[nodiscard]] static Setup recall(const ResultReader& result, const Arguments& arguments);

  [[nodiscard]] Identity identity(Shard shard) const;

  /// Throws InputError if there is nothing to run.
  void require_populations() const;
};

/// The config that a command names, with its overrides. Every rank reads the file.
[[nodiscard]] Config read_config(const Invocation& invocation, Faults& faults);

/// The files of --strain.
[[nodiscard]] std::vector<std::filesystem::path> strain_paths(const Invocation& invocation);

/// Makes all ranks use one instruction set: `recorded` if they can, else the best that they share.
/// The environment's GWCHI2_SIMD overrides both.
void agree_on_simd(const World& world, const std::string& recorded = {});

/// Gives the bank its rows, if it has none. `space` is the data's.
void place_templates(const World& world, BankSpec& bank, const DataSpace& space, SharedWork& work);

/// Places the bank if need be, and builds the tests.
[[nodiscard]] std::unique_ptr<Campaign> build_campaign(const World& world, CampaignSpec spec,
                                                       SharedWork& work);

}  // namespace gwchi2
