#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

namespace gwchi2 {

/// An open file or folder. A call that fails throws std::system_error, naming the path.
class File {
 public:
  /// With the flags of POSIX open.
  File(std::filesystem::path path, int flags);
  File(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  void write(std::string_view bytes);
  /// Where the last write ended.
  [[nodiscard]] std::uint64_t position() const;
  /// Makes the next write start there.
  void move_to(std::uint64_t offset);

  /// Returns the number of bytes read, which is less than asked only at the file's end.
  [[nodiscard]] std::size_t read_at(std::uint64_t offset, std::span<char> bytes) const;

  /// Up to `count` of them.
  [[nodiscard]] std::string bytes_at(std::uint64_t offset, std::uint64_t count) const;

  /// For bytes that are known to be there.
  void read_exactly(std::uint64_t offset, std::span<std::byte> bytes) const;

  [[nodiscard]] std::uint64_t size() const;

  /// Claims room on the disk for this many bytes. Where the file system cannot, it checks that
  /// they are free.
  void reserve(std::uint64_t bytes);

  /// Waits until what was written is on the disk.
  void sync();

  /// Takes a lock that lasts as long as this object or its process. False if another holds it.
  /// Where a file system has no locks, nothing can be refused.
  [[nodiscard]] bool try_lock();
  /// Whether another holds that lock.
  [[nodiscard]] bool is_locked() const;
  /// The same for the lock of flock(2), which the first release took.
  [[nodiscard]] bool is_flocked() const;

  [[nodiscard]] std::uint64_t inode() const;

  /// False once it has been removed, moved or replaced.
  [[nodiscard]] bool is_at_its_path() const;

 private:
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// step(file), on a file that the user named. A fault is an InputError that can follow "but".
std::string with_input(const std::filesystem::path& path,
                       const std::function<std::string(const File&)>& step);

/// All the bytes of such a file.
[[nodiscard]] std::string read_input(const std::filesystem::path& path);

/// Enough of it to tell its kind.
[[nodiscard]] std::string read_start_of_input(const std::filesystem::path& path);

/// The reason and the remedy for an output that failed, to follow "but".
[[nodiscard]] std::string cannot_be_written(const std::system_error& error);

/// Text that differs once the file at `path` is changed or replaced. Empty if nothing is there.
[[nodiscard]] std::string file_state(const std::filesystem::path& path);

enum class IfPresent : std::uint8_t { refuse, replace };

/// Throws InputError unless a file can be made at `path`, which the command line's `flag` gave.
void require_writable(const std::filesystem::path& path, IfPresent if_present,
                      std::string_view flag = "output");

/// A file that takes its name only once it is complete, and is removed if it never is.
class PendingFile {
 public:
  /// By default the draft lies beside it, under a random name.
  explicit PendingFile(std::filesystem::path path, const std::filesystem::path& draft = {});
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  /// Where to write it.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }
  /// Waits until the draft is on the disk.
  void sync() const;
  /// Gives the draft its final name, durably. No reader ever sees half of it.
  void commit() { commit_as(path_); }
  void commit_as(const std::filesystem::path& path);

 private:
  std::filesystem::path path_;
  std::filesystem::path draft_;
};

/// Writes a whole file through a PendingFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace gwchi2
