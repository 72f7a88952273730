#pragma once

#include <functional>

#include "core/message.hpp"

namespace gwchi2 {

/// Set-up that splits into independent tasks. This class does them all in turn. In a run, a
/// subclass does each on one rank, and keeps the results for restarts.
///
/// A task's result may depend only on the run's inputs and the task's index. `name` tells one list
/// of tasks from the others.
class SharedWork {
 public:
  using Task = std::function<std::string(std::size_t index)>;

  virtual ~SharedWork() = default;

  /// task(i) for each i below `count`. Every rank must make the same calls.
  template <class Step, class Result = std::invoke_result_t<Step, std::size_t>>
  [[nodiscard]] std::vector<Result> results(const std::string& name, std::size_t count,
                                            const Step& task) {
    std::vector<Result> all;
    for (std::string& message : run_all(name, count, packing(task)))
      all.push_back(from_message<Result>(std::move(message)));
    return all;
  }

  /// The same for one of many brief steps, such as those of a fit. A run does not keep these.
  template <class Step, class Result = std::invoke_result_t<Step, std::size_t>>
  [[nodiscard]] std::vector<Result> brief_results(std::size_t count, const Step& task) {
    return results("", count, task);
  }

  /// step(), which every rank runs and which may itself share work out. A run keeps its result.
  template <class Step, class Result = std::invoke_result_t<Step>>
  [[nodiscard]] Result kept(const std::string& name, const Step& step) {
    const auto task = [&](std::size_t /*index*/) { return step(); };
    return from_message<Result>(run_together(name, packing(task)));
  }

  /// task(index), for set-up that is done only when first needed. A run keeps the result where its
  /// other ranks and its restarts find it. Any one rank may call this, from any one thread.
  template <class Step, class Result = std::invoke_result_t<Step, std::size_t>>
  Result on_demand(const std::string& name, std::size_t index, const Step& task) {
    return from_message<Result>(run_one(name, index, packing(task)));
  }

 private:
  /// The same for tasks that return messages. These are what a subclass overrides.
  virtual std::vector<std::string> run_all(const std::string& /*name*/, std::size_t count,
                                           const Task& task) {
    std::vector<std::string> all(count);
    for (std::size_t index = 0; index < count; ++index) all[index] = task(index);
    return all;
  }
  virtual std::string run_one(const std::string& /*name*/, std::size_t index, const Task& task) {
    return task(index);
  }
  virtual std::string run_together(const std::string& /*name*/, const Task& task) {
    return task(0);
  }

  static Task packing(const auto& task) {
    return [&task](std::size_t index) { return to_message(task(index)); };
  }
};

}  // namespace gwchi2
