#pragma once

#include <functional>
#include <optional>

#include "core/warnings.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/text/ligolw.hpp"

namespace gwchi2 {

/// The named columns of a user's table, in any layout. A reader takes those that it uses, and the
/// rest are named in a warning unless they are known to be harmless. So none is silently ignored.
class FileColumns {
 public:
  /// Patterns, as in a shell and in lower case, for a column's name or for NAME=VALUE. Blanks
  /// separate them.
  using Harmless = std::string;

  /// A column for each dataset. An attribute is a column that has one value in every row.
  FileColumns(const hdf5::Group& group, std::uint64_t rows);
  /// A column for each member of a compound dataset.
  explicit FileColumns(const hdf5::Dataset& compound);
  explicit FileColumns(LigoLwTable table);
  /// For a reader that gives add_unused() the columns that it passes over.
  FileColumns() = default;

  [[nodiscard]] std::uint64_t rows() const { return rows_; }
  [[nodiscard]] bool has(std::string_view name) const;

  /// The first of `names` that the file has. The others are its synonyms, and count as used.
  [[nodiscard]] std::optional<std::vector<double>> take_numbers(
      const std::vector<std::string_view>& names);
  [[nodiscard]] std::optional<std::vector<std::string>> take_texts(
      const std::vector<std::string_view>& names);
  /// A column that the file has, as text whatever it holds.
  [[nodiscard]] std::vector<std::string> take_cells(std::string_view name);

  void add_unused(std::string name, std::vector<std::string> values);
  /// An attribute with the name of a column is passed over, as PyCBC does.
  void add_attributes(const hdf5::Object& object, const std::string& prefix = "");

  /// A column of zeros or empty cells is harmless too, and so are the usual notes on a file's
  /// origin. `advice` ends the warning.
  void warn_of_unused(const Harmless& harmless, std::string_view advice, Warnings& warnings) const;

 private:
  /// Values are read on demand. A column has a function for the kind that it holds.
  struct Column {
    std::string name;
    std::function<std::vector<double>()> numbers;
    std::function<std::vector<std::string>()> texts;
    std::uint64_t size = 1;
    bool is_constant = false;
    bool is_used = false;
  };

  Column* take(const std::vector<std::string_view>& names);

  std::uint64_t rows_ = 0;
  std::vector<Column> columns_;
};

}  // namespace gwchi2
