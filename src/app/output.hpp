#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "io/files.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// A file that a command is to write. It replaces only the file that was there at the start, and
/// if gwchi2 did not write that one, moves it aside. Every rank makes the same calls.
class Output {
 public:
  /// Writes the whole file at the path that it is given.
  using Step = std::function<void(const std::filesystem::path& draft)>;

  /// Throws InputError unless the file can be made. The world must outlive the output.
  Output(const World& world, std::filesystem::path path, IfPresent if_present,
         std::string_view flag = "output");

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// The file_state() of what it may replace.
  [[nodiscard]] const std::string& replaces() const { return replaces_; }

  /// Throws if another file has appeared there.
  void require_free() const;

  /// Runs `step` on all ranks, then gives the draft its name. If another file has appeared there,
  /// ours takes another name, and this throws. A signal that ends the job leaves no draft.
  void write(const Step& step) const;

  /// The same for a step that the root runs alone.
  void write_on_root(const Step& step) const;

  /// The same for work that is saved elsewhere: if it cannot take its name, the draft is dropped.
  void write_from_journals(const std::filesystem::path& draft, const Step& step) const;

 private:
  [[nodiscard]] bool is_free() const;
  void write_then(const std::filesystem::path& draft, const Step& step,
                  const std::function<void(PendingFile&)>& if_taken) const;
  [[noreturn]] void refuse_as_taken(std::string_view remedy) const;

  const World* world_;
  std::filesystem::path path_;
  std::string replaces_;
};

}  // namespace gwchi2
