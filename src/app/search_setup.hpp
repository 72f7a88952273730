#pragma once

#include "app/command.hpp"
#include "io/run/identity.hpp"
#include "studies/search_plan.hpp"

namespace gwchi2 {

/// A search's config and strain, read and checked, as gwchi2 search and submit are given them.
struct SearchSetup {
  /// Throws InputError unless the search may write its one or two outputs.
  static void require_outputs(const Invocation& invocation, const std::filesystem::path& output);

  /// It reads all the strain, to find its gaps and its hash.
  SearchSetup(const Invocation& invocation, SharedWork& work);

  Faults faults;  ///< only warnings and remarks are left in it
  InputStore files{faults};
  Config config;  ///< resolved
  StrainSearchSpec spec;
  SearchPlan plan;
  Identity identity;
};

/// The absolute path of --pycbc-output, or else an empty one.
[[nodiscard]] std::filesystem::path pycbc_output(const Invocation& invocation);

/// What --force says, unless that file is from an attempt that was killed just before it ended.
[[nodiscard]] IfPresent if_pycbc_output_present(const Invocation& invocation,
                                                const std::filesystem::path& output);

inline constexpr Flag pycbc_output_flag{"pycbc-output", "FILE",
                                        "also write a search's triggers in PyCBC's layout"};

}  // namespace gwchi2
