#pragma once

#include <optional>

#include "bank/placement.hpp"
#include "campaign/input_files.hpp"
#include "core/options.hpp"

namespace gwchi2 {

/// The [bank] section.
struct BankSpec {
  const Approximant* approximant = nullptr;
  double minimal_match = 0;
  BankRegion region;
  BankTable table;  ///< from a file; without one, it has no rows until they are placed

  std::optional<DataSpace> placement_space;  ///< if its noise curve is not the data's

  [[nodiscard]] bool needs_placing() const { return table.rows.empty(); }
  /// The highest frequency that any of its templates reaches.
  [[nodiscard]] double end_hz(const DataSpace& space) const;
};

[[nodiscard]] Options bank_options();

/// Nothing if it adds a fault. Without a space, it checks what it can. `detector` is the data's,
/// which chooses among the curves of a file.
[[nodiscard]] std::optional<BankSpec> read_bank(Section& section, const DataSpace* space,
                                                std::string_view detector, InputFiles& files,
                                                Faults& faults);

/// For a bank that was read without a space: all that was left, but the check that templates fit
/// the segment.
void finish_without_segment(Section& section, BankSpec& spec, const DataSpace& space,
                            std::string_view detector, InputFiles& files, Faults& faults);

}  // namespace gwchi2
