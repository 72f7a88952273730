#pragma once

#include "app/command.hpp"
#include "io/run/identity.hpp"
#include "studies/coincidence/live_times.hpp"
#include "studies/search_specs.hpp"

namespace gwchi2 {

/// A search's config and strain, read and checked, as gwchi2 search and submit are given them.
struct SearchSetup {
  /// Throws InputError unless the search may write its output.
  static void require_output(const Invocation& invocation, const std::filesystem::path& output);

  /// It reads all the strain, to find its gaps and its hash.
  SearchSetup(const Invocation& invocation, SharedWork& work);

  /// The files of --pycbc-output: none, or one for each detector.
  [[nodiscard]] std::vector<std::filesystem::path> pycbc_outputs(
      const Invocation& invocation) const;
  /// Throws InputError unless the search may write those beside `output`.
  void require_pycbc_outputs(const Invocation& invocation, const Usage& usage,
                             const std::filesystem::path& output) const;

  Faults faults;  ///< only warnings and remarks are left in it
  InputStore files{faults};
  Config config;  ///< resolved
  SearchSpecs specs;
  std::vector<SearchPlan> plans;  ///< for each detector
  std::optional<LiveTimes> live;  ///< if there are several
  Identity identity;
};

/// The absolute path that --pycbc-output gives, or else an empty one.
[[nodiscard]] std::filesystem::path pycbc_output(const Invocation& invocation);

/// What --force says of one of those files, unless it is from an attempt that was killed just
/// before it ended.
[[nodiscard]] IfPresent if_pycbc_output_present(const Invocation& invocation,
                                                const std::filesystem::path& output,
                                                const std::filesystem::path& file);

inline constexpr Flag pycbc_output_flag{
    "pycbc-output", "FILE",
    "also write each template's triggers for PyCBC; for several detectors, as H1-FILE and so on"};

}  // namespace gwchi2
