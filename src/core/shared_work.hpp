#pragma once

#include <functional>
#include <string>
#include <vector>

namespace gwchi2 {

/// Set-up that falls into independent tasks. This class does them all in turn; a run's does each on
/// one rank and keeps the results for its restarts.
class SharedWork {
 public:
  using Task = std::function<std::string(std::size_t index)>;

  virtual ~SharedWork() = default;

  /// task(i) for each i below `count`. A task's bytes may depend on the campaign and on i alone.
  /// `name` tells this list of tasks from the campaign's others. Every rank must make the same
  /// calls.
  [[nodiscard]] virtual std::vector<std::string> results([[maybe_unused]] const std::string& name,
                                                         std::size_t count, const Task& task) {
    std::vector<std::string> all;
    all.reserve(count);
    for (std::size_t index = 0; index < count; ++index) all.push_back(task(index));
    return all;
  }

  /// task(index), for set-up that is done only when first needed. A run keeps the bytes where its
  /// other ranks and its restarts find them. Any one rank may call this, from any one thread.
  [[nodiscard]] virtual std::string on_demand([[maybe_unused]] const std::string& name,
                                              std::size_t index, const Task& task) {
    return task(index);
  }
};

}  // namespace gwchi2
