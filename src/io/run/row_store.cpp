#include "io/run/row_store.hpp"

#include <fcntl.h>
#include <sys/resource.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "io/run/result_reader.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {
namespace {

bool holds_journal(const std::filesystem::path& path) {
  return !is_hdf5(File(path, O_RDONLY).bytes_at(0, 4096));
}

/// Half of the files that a process may have open, once that is raised as far as 10,000 ranks need.
std::size_t max_open_journals() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = std::max(files.rlim_cur, std::min<rlim_t>(files.rlim_max, 32768));
  setrlimit(RLIMIT_NOFILE, &files);
  return files.rlim_cur / 2;
}

auto start_of(const StoredBatch& piece) {
  return std::pair(piece.batch.population, piece.batch.first);
}
auto end_of(const StoredBatch& piece) {
  return std::pair(piece.batch.population, piece.batch.end());
}

Batch shared_part(const Batch& one, const Batch& other) {
  const std::uint64_t first = std::max(one.first, other.first);
  return {one.population, first, std::min(one.end(), other.end()) - first};
}

}  // namespace

std::vector<StoredBatch> RowStore::pieces_in(std::span<const std::filesystem::path> files,
                                             const std::string& fingerprint, std::size_t first,
                                             std::size_t step) {
  std::vector<StoredBatch> pieces;
  for (std::size_t file = first; file < files.size(); file += step) {
    if (holds_journal(files[file])) {
      for (const StoredBatch& record : read_journal(files[file], fingerprint))
        pieces.emplace_back(record).file = file;
      continue;
    }
    const ResultReader result(files[file]);
    double cpu_s = result.timing().trials_cpu_s;  // the first piece counts it for them all
    for (const Batch& batch : result.trials())
      pieces.push_back({batch, 0, 0, std::exchange(cpu_s, 0), file});
  }
  return pieces;
}

RowStore::RowStore(std::vector<std::filesystem::path> files, std::vector<StoredBatch> pieces)
    : files_(std::move(files)) {
  // Of pieces that start together the longest comes first, and one inside another is dropped.
  std::ranges::sort(pieces, {}, [](const StoredBatch& piece) {
    return std::tuple(start_of(piece), ~piece.batch.count, piece.file);
  });
  for (const StoredBatch& piece : pieces) {
    if (!pieces_.empty() && end_of(piece) <= end_of(pieces_.back())) continue;
    cpu_s_ += piece.cpu_s;
    if (piece.batch.count > 0) pieces_.push_back(piece);
  }
}

std::span<const StoredBatch> RowStore::overlapping(const Batch& batch) const {
  const auto first =
      std::ranges::upper_bound(pieces_, std::pair(batch.population, batch.first), {}, end_of);
  return {first, std::ranges::lower_bound(first, pieces_.end(),
                                          std::pair(batch.population, batch.end()), {}, start_of)};
}

std::vector<Batch> RowStore::missing(std::span<const Batch> wanted) const {
  std::vector<Batch> gaps;
  for (const Batch& batch : wanted) {
    std::uint64_t next = batch.first;
    for (const StoredBatch& piece : overlapping(batch)) {
      if (piece.batch.first > next)
        gaps.push_back({batch.population, next, piece.batch.first - next});
      next = piece.batch.end();
    }
    if (next < batch.end()) gaps.push_back({batch.population, next, batch.end() - next});
  }
  return gaps;
}

std::uint64_t RowStore::trials() const {
  std::uint64_t trials = 0;
  Batch before;
  for (const StoredBatch& piece : pieces_) {
    const bool follows = before.population == piece.batch.population;
    trials += piece.batch.end() - std::max(piece.batch.first, follows ? before.end() : 0);
    before = piece.batch;
  }
  return trials;
}

std::vector<double> RowStore::rows(const Batch& batch, std::size_t width) const {
  std::vector<double> rows(batch.count * width);
  for (const StoredBatch& piece : overlapping(batch)) {
    const Batch part = shared_part(batch, piece.batch);
    std::ranges::copy(journal_rows(piece, part, width, width),
                      std::span(rows).subspan((part.first - batch.first) * width).begin());
  }
  return rows;
}

void RowStore::append_values(const StoredBatch& piece, std::size_t first, std::size_t count,
                             std::vector<double>& values) const {
  if (count == 0) return;
  values.resize(values.size() + count);
  read_journal_values(piece, first, std::span(values).last(count));
}

void RowStore::read_journal_values(const StoredBatch& piece, std::uint64_t first,
                                   std::span<double> values) const {
  static const std::size_t max_open = max_open_journals();
  const auto journal = open_journals_.try_emplace(piece.file, files_[piece.file], O_RDONLY).first;
  journal->second.read_exactly(piece.rows_offset + first * sizeof(double),
                               std::as_writable_bytes(values));
  // Each pass goes through them in the same order, so closing an older one would gain nothing.
  if (open_journals_.size() > max_open) open_journals_.erase(journal);
}

const ResultReader& RowStore::result_with(const StoredBatch& piece) const {
  if (!open_result_ || open_result_->path() != files_[piece.file])
    open_result_ = std::make_shared<ResultReader>(ResultReader::reopened(files_[piece.file]));
  return *open_result_;
}

std::vector<double> RowStore::heads(const Batch& batch, std::size_t width) const {
  std::vector<double> values;
  for (const StoredBatch& piece : overlapping(batch)) append_values(piece, 0, width, values);
  return values;
}

std::vector<double> RowStore::tails(const Batch& batch, std::size_t width) const {
  std::vector<double> values;
  for (const StoredBatch& piece : overlapping(batch))
    append_values(piece, width, piece.columns - width, values);
  return values;
}

std::uint64_t RowStore::values_in_tails(const Batch& batch, std::size_t width) const {
  std::uint64_t count = 0;
  for (const StoredBatch& piece : overlapping(batch)) count += piece.columns - width;
  return count;
}

std::vector<double> RowStore::rows(const Batch& batch, const RowLayout& layout) const {
  const std::size_t width = layout.width();
  std::vector<double> rows(batch.count * width);
  for (const StoredBatch& piece : overlapping(batch)) {
    const Batch part = shared_part(batch, piece.batch);
    const std::vector<double> stored =
        piece.columns == 0 ? result_with(piece).rows(part, layout)
                           : journal_rows(piece, part, layout.required_width(), width);
    for (std::uint64_t index = 0; index < part.count; ++index) {
      const std::size_t stored_width = stored.size() / part.count;
      const auto row = std::span(rows).subspan((part.first - batch.first + index) * width, width);
      std::ranges::copy(std::span(stored).subspan(index * stored_width, stored_width), row.begin());
      if (stored_width < width) layout.complete(part.first + index, row, stored_width);
    }
  }
  return rows;
}

std::vector<double> RowStore::journal_rows(const StoredBatch& piece, const Batch& part,
                                           std::size_t min_width, std::size_t width) const {
  const std::filesystem::path& path = files_[piece.file];
  if (piece.columns < min_width || piece.columns > width) {
    throw input_error(
        "{} has rows of {} columns, and this build makes {}. Resume with the build that wrote "
        "it, or remove {} to start again.",
        path.string(), piece.columns, width, path.parent_path().string());
  }
  std::vector<double> rows(part.count * piece.columns);
  read_journal_values(piece, (part.first - piece.batch.first) * piece.columns, rows);
  return rows;
}

}  // namespace gwchi2
