#pragma once

#include <deque>

#include "app/command.hpp"
#include "io/input/input_store.hpp"
#include "io/output/rescored_file.hpp"

namespace gwchi2 {

/// The config, the strain and the headers of the trigger files that gwchi2 rescore is given, read
/// and checked against each other.
struct RescoreSetup {
  /// Throws InputError. Every rank makes this call.
  explicit RescoreSetup(const Invocation& invocation);

  [[nodiscard]] const std::vector<RankingSpec>& rankings() const {
    return specs.front().rankings.all;
  }

  Faults faults;  ///< only warnings and remarks are left in it
  InputStore files{faults};
  Config config;  ///< resolved
  std::vector<PyCbcTriggerFile> triggers;
  std::vector<StrainSearchSpec> specs;  ///< for each detector that has strain
  TemplateIndex bank;
  std::deque<Rescorer> detectors;      ///< likewise
  std::optional<std::size_t> rank_by;  ///< among the rankings
  RescoredWriter writer;
};

}  // namespace gwchi2
