#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gwchi2 {

class RunLock;

/// The names of a run folder's notes. Those of saved set-up are RunFolder::setup_note()'s.
namespace notes {
inline constexpr std::string_view identity = "identity";  ///< Identity::text()
inline constexpr std::string_view simd = "simd";          ///< the first trials' instruction set
inline constexpr std::string_view commit = "commit";      ///< and their build
inline constexpr std::string_view bank = "bank";          ///< the rows that were placed
/// The bank as the first release saved it, which had no checksum to show that it is whole.
inline constexpr std::string_view unchecked_bank = "unchecked-bank";
inline constexpr std::string_view progress = "progress";
inline constexpr std::string_view wall_s = "wall_s";  ///< of all the attempts so far
/// The file_state() of the output that --force has allowed to replace.
inline constexpr std::string_view replacing = "replacing";
/// A search has begun to write its outputs. It holds the path of --pycbc-output.
inline constexpr std::string_view writing = "writing";
}  // namespace notes

/// OUTPUT.journal, where an unfinished campaign or search keeps its journals, set-up and notes.
/// A folder of that name that is the user's is never written to, and a file that the user puts in
/// ours is never removed.
class RunFolder {
 public:
  static constexpr std::string_view extension = ".journal";

  explicit RunFolder(const std::filesystem::path& output);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Throws InputError if the folder is the user's own, or another job is running in it.
  void require_free() const;

  /// Makes the folder, and keeps other jobs out for as long as this object or its process lives.
  /// Throws as require_free() does.
  void claim();

  /// The job that is running there, such as "job 123 on node7".
  [[nodiscard]] std::optional<std::string> holder() const;

  /// Whether this object claimed the folder, and it has since been removed, moved or taken over.
  [[nodiscard]] bool is_lost() const;
  /// The same as of a second ago, which costs nothing to ask.
  [[nodiscard]] bool was_found_lost() const;
  /// Throws std::system_error if it is_lost().
  void require_not_lost() const;

  /// Nothing if the note is absent or damaged.
  [[nodiscard]] std::optional<std::string> note(std::string_view name) const;
  void set_note(std::string_view name, std::string_view content) const;

  /// The name for one part of some saved set-up. `key` is a hash in hexadecimal.
  [[nodiscard]] static std::string setup_note(std::string_view key, std::size_t part);

  /// Where the result is written before it takes its name.
  [[nodiscard]] std::filesystem::path draft() const;

  /// Sorted by name.
  [[nodiscard]] std::vector<std::filesystem::path> journals() const;

  /// A name that no other rank or attempt has.
  [[nodiscard]] std::filesystem::path new_journal(int rank) const;

  /// Removes the notes, the journals and the drafts.
  void clear() const;

  /// Removes those and the folder, if this object has it claimed.
  void remove();

 private:
  [[nodiscard]] std::vector<std::filesystem::path> entries() const;
  [[nodiscard]] bool is_marked() const;
  [[nodiscard]] bool is_ours() const;
  void require_not_the_users() const;
  [[noreturn]] void refuse_as_taken(std::string_view job) const;
  [[nodiscard]] bool try_to_claim();
  void mark() const;

  std::filesystem::path path_;
  std::unique_ptr<RunLock> lock_;
};

}  // namespace gwchi2
