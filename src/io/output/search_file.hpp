#pragma once

#include "io/hdf5/hdf5_output.hpp"
#include "studies/strain_search.hpp"

/// The files that gwchi2 search writes. docs/real-data.md gives their layouts.
namespace gwchi2 {

inline constexpr StoredFormat search_format{"gwchi2-search", "1.0"};

/// Everything in those files except the triggers.
struct SearchContents {
  const StrainSearchSpec& spec;
  const SearchPlan& plan;
  std::string config;  ///< resolved
  std::uint64_t triggers;
  std::vector<EpochRecord> epochs;
  TimeSeries around_loudest;  ///< whitened

  [[nodiscard]] std::vector<Gate> gates() const;
  /// Those about the strain, a line for each.
  [[nodiscard]] std::string warnings() const;
  /// No more than this is written to either file.
  [[nodiscard]] std::uint64_t max_bytes() const;
};

void write_spans(const ArrayWriter& group, const std::vector<Interval>& spans);

/// Writes `contents`, and returns the empty trigger columns for the ranks to fill.
[[nodiscard]] ColumnWriter start_search_file(const ArrayWriter& root,
                                             const SearchContents& contents);

/// Such as "12 triggers in 28 s of strain".
[[nodiscard]] std::string describe_search_file(const std::filesystem::path& path);

}  // namespace gwchi2
