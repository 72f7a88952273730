#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "io/run/journal.hpp"

namespace gwchi2 {

class ResultReader;

/// An index of the rows on disk, in journals and in result files. It holds no rows itself.
///
/// Rows are read in many passes, and opening a file is what a parallel file system bears least. So
/// journals stay open, up to half as many as a process may have, and so does the latest result.
class RowStore {
 public:
  /// Reads through files `first`, `first + step` and so on. Each is a journal or a result.
  [[nodiscard]] static std::vector<StoredBatch> pieces_in(
      std::span<const std::filesystem::path> files, const std::string& fingerprint,
      std::size_t first = 0, std::size_t step = 1);

  /// Pieces may overlap, since a trial that was run twice gave the same row twice.
  RowStore(std::vector<std::filesystem::path> files, std::vector<StoredBatch> pieces);

  /// The parts of `wanted` that no piece holds.
  [[nodiscard]] std::vector<Batch> missing(std::span<const Batch> wanted) const;

  /// The rows of a batch of which nothing is missing, from journals alone.
  [[nodiscard]] std::vector<double> rows(const Batch& batch, std::size_t width) const;

  /// For rows of differing lengths, of which these take only some values: the first `width` of
  /// each row, or all that follow those.
  [[nodiscard]] std::vector<double> heads(const Batch& batch, std::size_t width) const;
  [[nodiscard]] std::vector<double> tails(const Batch& batch, std::size_t width) const;
  [[nodiscard]] std::uint64_t values_in_tails(const Batch& batch, std::size_t width) const;

  /// The same as rows(), from results too. Rows that an earlier release stored get the columns that
  /// they lack.
  [[nodiscard]] std::vector<double> rows(const Batch& batch, const RowLayout& layout) const;

  /// The number of distinct trials held.
  [[nodiscard]] std::uint64_t trials() const;

  /// The CPU time that went into all the pieces.
  [[nodiscard]] double cpu_s() const { return cpu_s_; }

 private:
  /// The pieces that overlap `batch`, in order.
  [[nodiscard]] std::span<const StoredBatch> overlapping(const Batch& batch) const;
  /// The rows that a journal's piece has for `part`. They must be within those widths.
  [[nodiscard]] std::vector<double> journal_rows(const StoredBatch& piece, const Batch& part,
                                                 std::size_t min_width, std::size_t width) const;

  /// Appends `count` values of a piece that is one row, from position `first`.
  void append_values(const StoredBatch& piece, std::size_t first, std::size_t count,
                     std::vector<double>& values) const;

  void read_journal_values(const StoredBatch& piece, std::uint64_t first,
                           std::span<double> values) const;
  [[nodiscard]] const ResultReader& result_with(const StoredBatch& piece) const;

  std::vector<std::filesystem::path> files_;
  mutable std::map<std::uint64_t, File> open_journals_;  // by position in files_
  mutable std::shared_ptr<const ResultReader> open_result_;
  std::vector<StoredBatch> pieces_;  // in order of both first trial and end
  double cpu_s_ = 0;
};

}  // namespace gwchi2
