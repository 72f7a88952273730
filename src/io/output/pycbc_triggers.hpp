#pragma once

#include "io/output/search_file.hpp"

namespace gwchi2 {

inline constexpr StoredFormat pycbc_triggers_format{"pycbc-triggers", "1.0"};

/// Writes PyCBC's single-detector layout.
class PyCbcTriggerWriter {
 public:
  /// Throws InputError if the search cannot be written in that layout.
  static void require_suits(const StrainSearchSpec& spec);

  /// Writes all but the triggers. What the contents refer to must outlive it.
  PyCbcTriggerWriter(const ArrayWriter& root, const SearchContents& contents);

  [[nodiscard]] const ColumnWriter& columns() const { return columns_; }
  /// Rows of the plan's triggers, as rows of columns().
  [[nodiscard]] std::vector<double> converted(std::span<const double> rows) const;
  /// These are written separately, because a 64-bit hash does not fit in a double.
  void write_hashes(std::span<const double> rows, std::uint64_t first) const;

 private:
  const TriggerLayout* layout_;
  ArrayWriter group_;
  ColumnTable<Row> table_;
  ColumnWriter columns_;
  TemplateHashes hashes_;
  hdf5::Dataset hash_column_;
};

}  // namespace gwchi2
