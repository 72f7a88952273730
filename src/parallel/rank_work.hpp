#pragma once

#include <map>

#include "core/shared_work.hpp"
#include "io/run/shelf.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// Shares set-up out over the ranks.
///
/// The tasks go in rounds of a few seconds. After each, the run may stop for a signal, and the root
/// saves what is done so far, so that a restart does none of it again. What is found damaged
/// is done again.
class RankWork : public SharedWork {
 public:
  /// Without a folder nothing is saved. It and the world must outlive this. `fingerprint` is that
  /// of the run's Identity.
  RankWork(const World& world, const RunFolder* folder, std::string fingerprint = {})
      : world_(&world), folder_(folder), fingerprint_(std::move(fingerprint)) {}

 private:
  std::vector<std::string> run_all(const std::string& name, std::size_t count,
                                   const Task& task) override;
  std::string run_one(const std::string& name, std::size_t index, const Task& task) override;
  std::string run_together(const std::string& name, const Task& task) override;
  [[nodiscard]] std::string shelf_key(const std::string& name) const;
  /// On the root alone, and only for work that has a name and a folder.
  [[nodiscard]] std::optional<Shelf> roots_shelf(const std::string& name) const;

  const World* world_;
  const RunFolder* folder_;
  std::string fingerprint_;
  std::map<std::string, Shelf> on_demand_;  // by name
};

}  // namespace gwchi2
