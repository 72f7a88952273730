#include "io/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <functional>
#include <random>
#include <system_error>
#include <utility>

#include "core/faults.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

}  // namespace

File::File(fs::path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail("open");
}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

void File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail("write");
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

std::uint64_t File::position() const {
  const off_t offset = lseek(descriptor_, 0, SEEK_CUR);
  if (offset < 0) fail("examine");
  return static_cast<std::uint64_t>(offset);
}

void File::move_to(std::uint64_t offset) {
  if (lseek(descriptor_, static_cast<off_t>(offset), SEEK_SET) < 0) fail("write");
}

std::size_t File::read_at(std::uint64_t offset, std::span<char> bytes) const {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t got =
        pread(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) fail("read");
    if (got > 0) done += static_cast<std::size_t>(got);
  }
  return done;
}

std::string File::bytes_at(std::uint64_t offset, std::uint64_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(read_at(offset, bytes));
  return bytes;
}

void File::read_exactly(std::uint64_t offset, std::span<std::byte> bytes) const {
  if (read_at(offset, {reinterpret_cast<char*>(bytes.data()), bytes.size()}) < bytes.size())
    throw std::runtime_error(fmt::format("{} shrank while it was being read.", path_.string()));
}

std::uint64_t File::size() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail("examine");
  return static_cast<std::uint64_t>(status.st_size);
}

void File::reserve(std::uint64_t bytes) {
  if (fallocate(descriptor_, 0, 0, static_cast<off_t>(bytes)) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) fail("write");
  std::error_code unknown;
  const fs::space_info space = fs::space(path_, unknown);
  if (unknown || space.capacity == 0 || space.available >= bytes) return;
  errno = ENOSPC;
  fail("write");
}

void File::sync() {
  // Some file systems cannot sync a folder.
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

bool File::try_lock() {
  // This kind of lock belongs to the descriptor, so closing another does not release it.
  struct flock whole{.l_type = F_WRLCK, .l_whence = SEEK_SET};
  return fcntl(descriptor_, F_OFD_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
}

bool File::is_locked() const {
  struct flock whole{.l_type = F_WRLCK, .l_whence = SEEK_SET};
  return fcntl(descriptor_, F_OFD_GETLK, &whole) == 0 && whole.l_type != F_UNLCK;
}

bool File::is_flocked() const {
  if (flock(descriptor_, LOCK_SH | LOCK_NB) != 0) return errno == EWOULDBLOCK;
  flock(descriptor_, LOCK_UN);
  return false;
}

std::uint64_t File::inode() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail("examine");
  return status.st_ino;
}

bool File::is_at_its_path() const {
  struct stat named{};
  struct stat held{};
  if (stat(path_.c_str(), &named) == 0 && fstat(descriptor_, &held) == 0)
    return named.st_ino == held.st_ino;
  return errno != ENOENT && errno != ENOTDIR && errno != ESTALE;
}

void File::fail(std::string_view action) const {
  const int code = errno;
  throw std::system_error(code, std::generic_category(),
                          fmt::format("cannot {} {}", action, path_.string()));
}

std::string with_input(const fs::path& path, const std::function<std::string(const File&)>& step) {
  try {
    if (exists(path) && !is_regular_file(path)) {
      throw input_error("{} is {}. Name a file.", path.string(),
                        is_directory(path) ? "a folder" : "a pipe or a device");
    }
    return step(File(path, O_RDONLY));
  } catch (const std::system_error& error) {
    throw input_error("{} cannot be read: {}. Check the path.", path.string(),
                      error.code().message());
  }
}

std::string read_input(const fs::path& path) {
  return with_input(path, [&](const File& file) {
    constexpr std::uint64_t max_bytes = 1 << 30;
    if (file.size() <= max_bytes) return file.bytes_at(0, file.size());
    throw input_error("{} has {} bytes, and the limit is {}. Check that it is the right file.",
                      path.string(), file.size(), max_bytes);
  });
}

std::string read_start_of_input(const fs::path& path) {
  return with_input(path, [](const File& file) { return file.bytes_at(0, 4096); });
}

std::string cannot_be_written(const std::system_error& error) {
  const bool full = error.code().value() == ENOSPC || error.code().value() == EDQUOT;
  return fmt::format("it cannot be written: {}. {}", error.code().message(),
                     full ? "Make room, and run the same command again." : "Choose another place.");
}

std::string file_state(const fs::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 && lstat(path.c_str(), &status) != 0) return "";
  return fmt::format("{} bytes, changed at {}.{:09}", status.st_size, status.st_mtim.tv_sec,
                     status.st_mtim.tv_nsec);
}

void require_writable(const fs::path& path, IfPresent if_present, std::string_view flag) {
  const auto refuse = [&](std::string_view reason) {
    throw input_error("--{} is {}, but {}", flag, path.string(), reason);
  };
  try {
    if (!path.has_filename() || (exists(path) && !is_regular_file(path)))
      refuse("that is not a plain file. Give the name of a file to make.");
    if (!is_directory(folder_of(path)))
      refuse(fmt::format("the folder {} does not exist. Make it first.", folder_of(path).string()));
    if (exists(symlink_status(path)) && if_present == IfPresent::refuse)
      refuse("that file exists. Choose another name, or add --force to replace it.");
    const PendingFile probe(path);  // as large as the least that a command writes
    File(probe.draft(), O_WRONLY | O_CREAT | O_EXCL).write(std::string(1 << 14, ' '));
  } catch (const std::system_error& error) {
    refuse(cannot_be_written(error));
  }
}

void PendingFile::sync() const { File(draft_, O_RDONLY).sync(); }

void PendingFile::commit_as(const fs::path& path) {
  sync();
  fs::rename(draft_, path);
  File(folder_of(path), O_RDONLY).sync();
}

PendingFile::PendingFile(fs::path path, const fs::path& draft)
    : path_(std::move(path)),
      draft_(draft.empty() ? fmt::format("{}.{:08x}.tmp", path_.string(), std::random_device()())
                           : draft.string()) {}

PendingFile::~PendingFile() {
  std::error_code ignored;
  fs::remove(draft_, ignored);
}

void write_file(const fs::path& path, std::string_view bytes) {
  PendingFile pending(path);
  File(pending.draft(), O_WRONLY | O_CREAT | O_EXCL).write(bytes);
  pending.commit();
}

}  // namespace gwchi2
