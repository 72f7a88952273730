#pragma once

#include <filesystem>
#include <span>
#include <string_view>
#include <vector>

#include "campaign/trial/rows.hpp"
#include "io/files.hpp"

namespace gwchi2 {

/// Appends finished batches to a new file, which survives being cut off at any byte.
///
/// The file is a line "gwchi2-journal 1.0 FINGERPRINT", then records. A record is four 64-bit
/// integers (population, first trial, rows, columns), the CPU seconds and the rows as doubles, and
/// the CRC-32 of all that. Everything is little-endian.
class JournalWriter {
 public:
  JournalWriter(const std::filesystem::path& path, std::string_view fingerprint);

  /// The record is safe from a killed process at once, and from a dead node after a sync(), which
  /// this calls every 30 s.
  void append(const Batch& batch, std::span<const double> rows, double cpu_s);
  /// The same for rows that each start with their own length. Each is a record, without that.
  void append_each(const Batch& batch, std::span<const double> rows, double cpu_s);

  /// Throws if the file has been removed.
  void sync();

 private:
  File file_;
  double synced_at_s_;
};

/// Where the rows of a batch are: in a journal's record, or in a result.
struct StoredBatch {
  Batch batch;
  std::uint64_t columns;      ///< in a journal; 0 in a result
  std::uint64_t rows_offset;  ///< in a journal, in bytes
  double cpu_s;
  std::uint64_t file = 0;  ///< its position in a RowStore's list of files
};

[[nodiscard]] bool starts_as_journal(const std::filesystem::path& path);

/// Empty if its first line is damaged. Throws as read_journal() does.
[[nodiscard]] std::string fingerprint_of_journal(const std::filesystem::path& path);

/// The records up to the first that is torn or corrupt. Another fingerprint's journal has none.
/// Throws InputError for a format version that this release does not know.
[[nodiscard]] std::vector<StoredBatch> read_journal(const std::filesystem::path& path,
                                                    std::string_view fingerprint);

/// Moves the records of `journals` into a new one at `path`. Each is removed only once its records
/// are safe there, so a merge that is cut off loses none.
void merge_journals(std::span<const std::filesystem::path> journals,
                    const std::filesystem::path& path, std::string_view fingerprint);

}  // namespace gwchi2
