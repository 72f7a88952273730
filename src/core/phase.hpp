#pragma once

#include <string>
#include <vector>

#include "core/shared_work.hpp"

namespace gwchi2 {

/// A part of a command's work that may take long, for as long as this object lives. It works out
/// how much of it is done from the lists of tasks that its thread runs, and tells the thread's
/// watcher. A phase within another one takes over until it ends.
class Phase {
 public:
  /// Some of its lists of tasks. They affect only the estimate of the time left.
  struct Step {
    /// A list belongs to the first step whose words are in its name, before any " of ".
    std::string words = {};
    double weight = 1;  ///< about how long they take together, beside the other steps
    std::size_t lists = 1;
  };

  class Watcher {
   public:
    virtual ~Watcher() = default;
    virtual void advanced(const Phase& phase) = 0;
    virtual void ended(const Phase& phase) = 0;
  };

  /// For the calling thread. It must outlive its phases, or be replaced by null.
  static void set_watcher(Watcher* watcher);

  /// `doing` is for the user, such as "Placing the bank". Without steps it has one list of tasks.
  explicit Phase(std::string doing);
  Phase(std::string doing, std::vector<Step> steps);
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;
  ~Phase();

  [[nodiscard]] const std::string& doing() const { return doing_; }
  [[nodiscard]] double elapsed_s() const;
  /// From 0 to 1.
  [[nodiscard]] double share_done() const;

 private:
  friend class TaskCounter;

  std::string doing_;
  std::vector<Step> steps_;
  std::vector<double> lists_done_;  // of each step, with the share of any that is under way
  bool is_in_list_ = false;
  double started_at_s_;
  Phase* outer_;
};

/// Reports one list of tasks, or any other loop, to the thread's phase. Without a phase, or within
/// a task of another list, it does nothing.
class TaskCounter {
 public:
  TaskCounter(std::string_view name, std::size_t count);
  TaskCounter(const TaskCounter&) = delete;
  TaskCounter& operator=(const TaskCounter&) = delete;
  ~TaskCounter();

  /// How many are done in all.
  void set_done(std::size_t done);

 private:
  Phase* phase_ = nullptr;
  std::size_t step_ = 0;
  double lists_before_ = 0;
  std::size_t count_;
};

/// Does all tasks in turn on this rank, and counts them.
class CountedWork : public SharedWork {
 private:
  std::vector<std::string> run_all(const std::string& name, std::size_t count,
                                   const Task& task) override;
};

}  // namespace gwchi2
