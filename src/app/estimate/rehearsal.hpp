#pragma once

#include <functional>
#include <limits>
#include <map>
#include <optional>

#include "core/training_sample.hpp"
#include "model/waveform.hpp"

namespace gwchi2 {

/// Does a sample of a run's work on one thread, and keeps a clock of what all of it would take.
///
///     clock_s() = the CPU time used + that of the work which was left out
///
/// Whoever leaves work out adds its time. So samples nest: a sample of a training may search a
/// sample of the bank. Limits are in CPU time too, so a busy machine gets the same answer.
class Rehearsal : public SampledWork {
 public:
  /// What some tasks took, and the size of their results.
  struct Tally {
    double cpu_s = 0;
    double bytes = 0;
    double tasks = 0;
  };

  /// What the trainings have done, since train_on().
  struct Trainings {
    double trials = 0;
    double whole_trials = 0;
    std::size_t whole_groups = 0;  ///< of templates, in the last training
    double cpu_s = 0;              ///< that they really used
    double whole_bytes = 0;        ///< the results of the tasks that the largest would hold
  };

  /// It is to end when this thread has used `end_cpu_s`.
  explicit Rehearsal(double end_cpu_s) : end_cpu_s_(end_cpu_s) {}

  [[nodiscard]] double clock_s() const;
  void add_s(double left_out_s) { left_out_s_ += left_out_s; }
  /// The CPU time that it may still use.
  [[nodiscard]] double left_s() const;

  /// Runs `step`, unless that takes over `seconds`: then the next require_time() abandons it.
  [[nodiscard]] bool finishes_within(double seconds, const std::function<void()>& step);
  void require_time() const;
  /// The same model, but each of its waveforms calls require_time(). Both must outlive it.
  [[nodiscard]] Approximant interruptible(const Approximant& real) const;

  /// Some lists of tasks can be sampled: a task that is left out takes the result of the nearest
  /// that was done. Each such list gets about this long.
  void set_list_s(double seconds) { list_s_ = seconds; }
  /// Of the tasks in such lists since the last call, the share that was done.
  [[nodiscard]] double take_share_done();

  /// Each training from now on takes about this many trials at most.
  void train_on(double trials);
  [[nodiscard]] const Trainings& trainings() const { return trainings_; }
  [[nodiscard]] double begin_training(std::uint64_t trials, std::size_t groups) override;
  void end_training() override;

  [[nodiscard]] const Tally& on_demand_tally() const { return on_demand_; }

 private:
  struct Kept {
    std::string message;
    double clock_s;
  };

  struct Training {
    double share;
    double start_cpu_s;
    double bytes = 0;
  };

  std::vector<std::string> run_all(const std::string& name, std::size_t count,
                                   const Task& task) override;
  std::string run_one(const std::string& name, std::size_t index, const Task& task) override;
  std::string run_together(const std::string& name, const Task& task) override;

  [[nodiscard]] std::vector<std::string> place_some(bool are_even, std::size_t count,
                                                    const Task& task);
  /// Does the first task of `order`, and as many more as fit in about `seconds`.
  [[nodiscard]] std::vector<std::string> run_some(std::size_t count,
                                                  std::span<const std::size_t> order,
                                                  double seconds, const Task& task,
                                                  std::vector<bool>& are_done);

  double end_cpu_s_;
  double limit_cpu_s_ = std::numeric_limits<double>::infinity();
  double left_out_s_ = 0;
  double list_s_ = 0;
  std::vector<bool> even_strips_;  // which of them the last placement filled
  std::size_t tasks_done_ = 0;
  std::size_t tasks_listed_ = 0;
  double max_trials_ = std::numeric_limits<double>::infinity();
  std::optional<Training> training_;
  Trainings trainings_;
  Tally on_demand_;
  std::map<std::string, Kept> kept_;
};

/// The CPU time that this thread has spent on preparing tests for templates.
[[nodiscard]] double preparation_s();

}  // namespace gwchi2
