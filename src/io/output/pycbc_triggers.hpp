#pragma once

#include "io/output/search_file.hpp"

namespace gwchi2 {

inline constexpr StoredFormat pycbc_triggers_format{"pycbc-triggers", "2.0"};

/// Writes each template's triggers in one detector, in the layout of pycbc_inspiral's files.
class PyCbcTriggerWriter {
 public:
  /// Throws InputError if the search cannot be written in that layout.
  static void require_suits(const StrainSearchSpec& spec);
  /// No more than this is written.
  [[nodiscard]] static std::uint64_t max_bytes(const DetectorContents& contents,
                                               std::uint64_t triggers);

  /// Writes all but the triggers. What the contents refer to must outlive it.
  PyCbcTriggerWriter(const ArrayWriter& root, const DetectorContents& contents,
                     std::uint64_t triggers);

  [[nodiscard]] const ColumnWriter& columns() const { return columns_; }
  /// Rows of the plan's template_triggers, as rows of columns(): without their templates.
  [[nodiscard]] std::vector<double> converted(std::span<const double> rows) const;
  /// These are written separately, because a 64-bit hash does not fit in a double.
  void write_hashes(std::span<const double> rows, std::uint64_t first) const;

 private:
  const TemplateTriggerLayout* layout_;
  ArrayWriter group_;
  ColumnWriter columns_;
  TemplateHashes hashes_;
  hdf5::Dataset hash_column_;
};

}  // namespace gwchi2
