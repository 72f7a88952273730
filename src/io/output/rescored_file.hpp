#pragma once

#include "io/hdf5/stored_format.hpp"
#include "io/input/input_store.hpp"
#include "io/input/pycbc_trigger_file.hpp"
#include "studies/rescore/rescorer.hpp"

namespace gwchi2 {

inline constexpr StoredFormat rescored_format{"pycbc-triggers-rescored", "1.0"};

/// Writes copies of PyCBC's trigger files, with our columns added.
class RescoredWriter {
 public:
  /// Some of a file's triggers, as rows of the layout.
  using Rows = std::function<std::vector<double>(hdf5::RowRange)>;

  /// With `rank_by`, the position of a ranking, it also rewrites the columns from which PyCBC
  /// ranks, and keeps each as original_NAME. The layout and the bank must outlive it.
  RescoredWriter(const RescoreLayout& layout, const TemplateIndex& bank,
                 std::optional<std::size_t> rank_by, std::string config, StoredInputs functions)
      : layout_(&layout),
        bank_(&bank),
        rank_by_(rank_by),
        config_(std::move(config)),
        functions_(std::move(functions)) {}

  /// Throws InputError if the file lacks a column that is needed, or has one that would be added.
  void require_suits(const PyCbcTriggerFile& original) const;

  void write(const PyCbcTriggerFile& original, const Rows& rows,
             const std::filesystem::path& path) const;

 private:
  /// Those that take the place of PyCBC's own.
  [[nodiscard]] std::vector<Column> rewritten(const PyCbcTriggerFile& original) const;
  void add_columns(const PyCbcTriggerFile& original, const Rows& rows,
                   const hdf5::Group& group) const;

  const RescoreLayout* layout_;
  const TemplateIndex* bank_;
  std::optional<std::size_t> rank_by_;
  std::string config_;
  StoredInputs functions_;  // the files of its Python functions
};

}  // namespace gwchi2
