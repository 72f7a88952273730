#pragma once

#include "io/run/run_folder.hpp"
#include "parallel/slices/slice_server.hpp"

namespace gwchi2 {

/// Ranks that hold a bank's filters between them, one slice each. A job of 6 ranks with 3 slices
/// has the teams 0 1 2 and 3 4 5.
///
/// Every rank still runs trials of its own, at its own pace: only its searches go to the team. So
/// whatever takes an EngineKind works on a sliced bank, and needs to know nothing of it.
///
/// It must outlive the engines of its kind().
class Team {
 public:
  /// Every rank must call this, with a number of slices that divides theirs. The bank has that many
  /// `templates`, and each slice is searched by an engine of the kind `inner`. The folder and the
  /// fingerprint are as for RankWork.
  Team(const World& world, int slices, std::size_t templates, const EngineKind& inner,
       const RunFolder* folder, std::string fingerprint);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team() = default;

  /// To use in place of `inner`. Every rank must make its engines of the bank in the same order,
  /// as for any set-up that is shared. An engine of fewer templates is not sliced.
  [[nodiscard]] const EngineKind& kind() const { return kind_; }

 private:
  [[nodiscard]] std::unique_ptr<Engine> make(const Bank& bank, SharedWork& work,
                                             const ExpectedSearches& expected);
  [[nodiscard]] std::unique_ptr<Engine> make_sliced(const Bank& bank,
                                                    const ExpectedSearches& expected);
  [[nodiscard]] std::shared_ptr<Engine> make_own_slice(const Bank& bank,
                                                       const ExpectedSearches& expected) const;

  const World* world_;
  World team_;
  World same_slice_;  // one rank of each team: they share the slice's set-up
  std::size_t templates_;
  const EngineKind* inner_;
  EngineKind kind_;
  const RunFolder* folder_;
  std::string fingerprint_;
  std::size_t engines_ = 0;
  SliceServer server_;
};

}  // namespace gwchi2
