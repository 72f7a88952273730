#include "io/run/journal.hpp"

#include <fcntl.h>

#include <bit>

#include "core/bytes.hpp"
#include "core/resources.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view format_name = "gwchi2-journal";
constexpr std::string_view major_version = "1";

/// Thousands of ranks that each synced every batch would swamp a shared file system.
constexpr double sync_period_s = 30;

struct RecordHead {
  Batch batch;
  std::uint64_t columns;
  double cpu_s;
};

/// The first line, without its end. Empty if there is none.
std::string first_line(const File& file) {
  const std::string start = file.bytes_at(0, 256);
  const std::size_t end = start.find('\n');
  return end == std::string::npos ? "" : start.substr(0, end);
}

/// A version that is one bit away from ours is taken for damage.
bool is_other_release(std::string_view version) {
  if (version.find_first_not_of("0123456789") != std::string_view::npos) return false;
  return version.size() > 1 ||
         std::popcount(static_cast<unsigned>(version[0] ^ major_version[0])) > 1;
}

/// Empty if the line is damaged.
std::string fingerprint_in(std::string_view line, const std::filesystem::path& path) {
  const auto words = split(line, " .");
  if (words.size() < 2 || words[0] != format_name) return "";
  if (is_other_release(words[1])) {
    throw input_error(
        "{} is a {} of version {}, and this release reads version {}. Resume with the release that "
        "wrote it.",
        path.string(), format_name, excerpt(words[1]), major_version);
  }
  return words[1] == major_version ? std::string(words.back()) : "";
}

}  // namespace

JournalWriter::JournalWriter(const std::filesystem::path& path, std::string_view fingerprint)
    : file_(path, O_WRONLY | O_CREAT | O_EXCL), synced_at_s_(wall_s()) {
  file_.write(fmt::format("{} {}.0 {}\n", format_name, major_version, fingerprint));
}

void JournalWriter::append(const Batch& batch, std::span<const double> rows, double cpu_s) {
  std::string record;
  put(record, RecordHead{batch, rows.size() / batch.count, cpu_s});
  record += bytes_of(rows);
  put(record, crc32_of(record));
  file_.write(record);
  if (wall_s() - synced_at_s_ > sync_period_s) sync();
}

void JournalWriter::append_each(const Batch& batch, std::span<const double> rows, double cpu_s) {
  for (std::uint64_t row = batch.first; row < batch.end(); ++row) {
    const auto length = static_cast<std::size_t>(rows.front());
    append({batch.population, row, 1}, rows.subspan(1, length),
           cpu_s / static_cast<double>(batch.count));
    rows = rows.subspan(1 + length);
  }
}

void JournalWriter::sync() {
  file_.sync();
  synced_at_s_ = wall_s();
  if (file_.is_at_its_path()) return;
  throw std::runtime_error(fmt::format(
      "{} was removed while this job wrote it, so what it held is lost.", file_.path().string()));
}

bool starts_as_journal(const std::filesystem::path& path) {
  return File(path, O_RDONLY).bytes_at(0, format_name.size()) == format_name;
}

std::string fingerprint_of_journal(const std::filesystem::path& path) {
  return fingerprint_in(first_line(File(path, O_RDONLY)), path);
}

std::vector<StoredBatch> read_journal(const std::filesystem::path& path,
                                      std::string_view fingerprint) {
  const File file(path, O_RDONLY);
  const std::uint64_t size = file.size();
  std::vector<StoredBatch> records;
  std::string bytes;
  const std::string line = first_line(file);
  if (fingerprint_in(line, path) != fingerprint) return records;
  for (std::uint64_t offset = line.size() + 1; offset < size;) {
    bytes.resize(sizeof(RecordHead));
    if (file.read_at(offset, bytes) < bytes.size()) break;
    const auto head = ByteReader(bytes).take<RecordHead>();
    // A torn head may hold any numbers.
    const std::uint64_t max_values = (size - offset) / sizeof(double);
    if (head.columns == 0 || head.batch.count == 0 || head.batch.count > max_values / head.columns)
      break;

    const std::size_t checked = sizeof(head) + sizeof(double) * head.batch.count * head.columns;
    bytes.resize(checked + sizeof(std::uint32_t));
    if (file.read_at(offset, bytes) < bytes.size()) break;
    const std::string_view record = bytes;
    if (ByteReader(record.substr(checked)).take<std::uint32_t>() !=
        crc32_of(record.substr(0, checked)))
      break;

    records.push_back({head.batch, head.columns, offset + sizeof(head), head.cpu_s});
    offset += bytes.size();
  }
  return records;
}

void merge_journals(std::span<const std::filesystem::path> journals,
                    const std::filesystem::path& path, std::string_view fingerprint) {
  JournalWriter merged(path, fingerprint);
  File(std::filesystem::absolute(path).parent_path(), O_RDONLY).sync();
  for (const std::filesystem::path& journal : journals) {
    const File file(journal, O_RDONLY);
    for (const StoredBatch& record : read_journal(journal, fingerprint)) {
      std::vector<double> rows(record.batch.count * record.columns);
      file.read_exactly(record.rows_offset, std::as_writable_bytes(std::span(rows)));
      merged.append(record.batch, rows, record.cpu_s);
    }
    merged.sync();
    remove(journal);
  }
}

}  // namespace gwchi2
