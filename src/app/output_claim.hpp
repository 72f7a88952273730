#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/output.hpp"
#include "io/run/identity.hpp"
#include "io/run/run_folder.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// Whether an earlier attempt was allowed to replace the very file that is at the output.
[[nodiscard]] bool is_being_replaced(const std::filesystem::path& output, const RunFolder& folder);

/// Whether the output is a search's, from an attempt that was killed just before it ended.
[[nodiscard]] bool is_from_last_attempt(const std::filesystem::path& output,
                                        const RunFolder& folder);

/// What earlier runs left at an output.
struct EarlierWork {
  bool finished = false;       ///< the result is there, and nothing has changed
  bool reuses_result = false;  ///< it is there, and its trials count towards this run
  bool resumes = false;        ///< the rows in the run folder count towards this run
  std::string simd_target;     ///< of the earlier trials
  std::string commit;          ///< of the program that ran them

  void serialize(auto& archive) { archive(finished, reuses_result, resumes, simd_target, commit); }
};

/// What a run at `output` could reuse. Throws the InputError that would refuse it, and changes
/// nothing.
[[nodiscard]] EarlierWork check_earlier_work(const std::filesystem::path& output,
                                             const Identity& identity, IfPresent if_present);

/// One job's hold on an output and its run folder. Every rank makes the same calls.
class OutputClaim {
 public:
  /// Throws InputError rather than lose a file or a trial that does not suit `identity`, unless it
  /// is told to replace them. The world must outlive the claim.
  OutputClaim(const World& world, std::filesystem::path output, const Identity& identity,
              IfPresent if_present);
  OutputClaim(const OutputClaim&) = delete;
  OutputClaim& operator=(const OutputClaim&) = delete;

  /// Removes the folder if it holds nothing to resume from.
  ~OutputClaim() { release_if_empty(); }

  [[nodiscard]] const std::filesystem::path& output() const { return output_.path(); }
  [[nodiscard]] const RunFolder& folder() const { return folder_; }
  [[nodiscard]] const EarlierWork& earlier() const { return earlier_; }

  /// Throws if another file has appeared at the output.
  void require_free() const { output_.require_free(); }

  /// Writes the result in the run folder, and then gives it its name.
  void write(const Output::Step& step) const;

  /// Saves the identity, the build and the instruction set, for the next attempt.
  void record_attempt(const Identity& identity) const;

  /// Joins the journals of earlier attempts, if they far outnumber the ranks.
  void merge_old_journals(const std::string& fingerprint) const;

  /// The files that may hold finished rows.
  [[nodiscard]] std::vector<std::filesystem::path> row_files() const;

  /// Once the result is in place: removes the folder, and prints to standard output.
  void close(std::string_view summary);
  void close_as_finished();

  /// After a late refusal: the root removes the run folder unless it holds journals, and says so.
  [[nodiscard]] bool release_if_no_rows();

 private:
  [[nodiscard]] std::vector<std::filesystem::path> journals() const;
  void take(const Identity& identity, IfPresent if_present);
  void release_if_empty();

  const World* world_;
  Output output_;
  RunFolder folder_;
  EarlierWork earlier_;
};

}  // namespace gwchi2
