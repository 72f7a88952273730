#pragma once

#include <functional>
#include <unordered_map>

#include "bank/bank.hpp"
#include "io/hdf5/editing.hpp"
#include "studies/rescore/given_trigger.hpp"

namespace gwchi2 {

/// How PyCBC's files name the rows of a bank.
class TemplateIndex {
 public:
  /// Throws InputError if two templates have the same hash.
  explicit TemplateIndex(const BankTable& bank);

  [[nodiscard]] std::size_t size() const { return by_hash_.size(); }
  [[nodiscard]] std::optional<std::size_t> row_of(std::int64_t hash) const;
  /// The rows, in the order that a merged file has them.
  [[nodiscard]] const std::vector<std::size_t>& by_hash() const { return by_hash_; }

 private:
  std::unordered_map<std::int64_t, std::size_t> rows_;
  std::vector<std::size_t> by_hash_;
};

/// One detector's triggers: a file of pycbc_inspiral, or a merged one of pycbc_coinc_mergetrigs.
/// It is open only during a call. Each throws an InputError that starts with the file's name.
class PyCbcTriggerFile {
 public:
  /// No more triggers than this are read at a time.
  static constexpr std::uint64_t slice_rows = 1 << 15;
  /// The attribute that marks a file which gwchi2 rescore wrote.
  static constexpr const char* config_attribute = "rescore_config";

  explicit PyCbcTriggerFile(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::string& detector() const { return detector_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool is_merged() const { return has("template_id"); }
  /// Whether the detector's group has that name. A job that found no trigger writes no column.
  [[nodiscard]] bool has(std::string_view name) const;

  /// Throws unless these are columns with a number for each trigger.
  void require_columns(std::span<const std::string> names) const;

  /// Gives each trigger its time, SNR, PSD variation, template and row, in the file's order.
  void visit(const TemplateIndex& bank, const std::function<void(GivenTrigger)>& visitor) const;

  /// The rows of each template in a merged file.
  [[nodiscard]] std::vector<hdf5::RowRange> template_ranges(const TemplateIndex& bank) const;

  /// Throws the InputError "PATH: reason".
  [[noreturn]] void refuse(std::string_view reason) const;

 private:
  void reading(const std::function<void()>& step) const;
  [[nodiscard]] hdf5::Group group() const;
  [[nodiscard]] std::vector<hdf5::RowRange> read_ranges(const TemplateIndex& bank) const;

  std::filesystem::path path_;
  std::string detector_;
  std::vector<std::string> names_;
  std::uint64_t size_ = 0;
};

}  // namespace gwchi2
