#pragma once

#include "io/output/inputs_group.hpp"
#include "studies/strain_search.hpp"

/// The file that gwchi2 search writes. docs/real-data.md gives its layout.
namespace gwchi2 {

inline constexpr StoredFormat search_format{"gwchi2-search", "1.0"};
/// For several detectors. What 1.0 says of its one detector is in a group for each.
inline constexpr StoredFormat coincident_search_format{"gwchi2-search", "2.0"};

/// All that it says of one detector, except the triggers.
struct DetectorContents {
  const StrainSearchSpec& spec;
  const SearchPlan& plan;
  std::uint64_t triggers;
  std::vector<EpochRecord> epochs;
  /// Around its loudest trigger. With several detectors, around the loudest coincidences instead.
  std::vector<TimeSeries> whitened;

  [[nodiscard]] std::vector<Gate> gates() const;
  /// No more than this is written of it, beside the triggers.
  [[nodiscard]] std::uint64_t max_bytes() const;
};

struct SearchContents {
  std::string config;      ///< resolved
  StoredInputs functions;  ///< the files of its Python functions
  std::vector<DetectorContents> detectors;

  [[nodiscard]] StoredFormat format() const {
    return detectors.size() > 1 ? coincident_search_format : search_format;
  }
  /// Beside any coincidences.
  [[nodiscard]] std::uint64_t max_bytes() const;
};

/// A sentence on each stretch of a detector's strain that is not searched.
[[nodiscard]] std::vector<std::string> gaps_of(const StrainSearchSpec& spec,
                                               const SearchPlan& plan);

void write_spans(const ArrayWriter& group, const std::vector<Interval>& spans);

/// Writes `contents`, and returns the empty trigger columns for the ranks to fill: those of each
/// detector in turn.
[[nodiscard]] ColumnWriter start_search_file(const ArrayWriter& root,
                                             const SearchContents& contents);

/// Such as "12 triggers in 28 s of strain".
[[nodiscard]] std::string describe_search_file(const std::filesystem::path& path);

}  // namespace gwchi2
