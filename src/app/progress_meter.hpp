#pragma once

#include "core/phase.hpp"
#include "io/run/run_folder.hpp"
#include "parallel/schedule.hpp"

namespace gwchi2 {

/// Such as "5 of 20 trials (25%)", with the rate and the time left.
[[nodiscard]] std::string progress_text(const Progress& progress, std::string_view noun);
[[nodiscard]] std::optional<Progress> read_progress(const RunFolder& folder);

/// Such as "Placing the bank: 40%, ETA 12 s", if a job is in a long phase there.
[[nodiscard]] std::optional<std::string> read_phase(const RunFolder& folder);

/// Shows progress on standard error, as a bar on a terminal and as a line now and then in a log,
/// and leaves it in the run folder for gwchi2 status. It follows the phases of the thread that
/// makes it, and the rows of its attempts. The program has one, on the root.
class ProgressMeter : private Phase::Watcher {
 public:
  /// A phase is shown once it has lasted `quiet_s`.
  explicit ProgressMeter(double quiet_s = 2);
  ProgressMeter(const ProgressMeter&) = delete;
  ProgressMeter& operator=(const ProgressMeter&) = delete;
  ~ProgressMeter() override;

  /// While this lives, the meter saves its notes in a run folder. On other ranks it does nothing.
  class Notes {
   public:
    explicit Notes(const RunFolder& folder);
    Notes(const Notes&) = delete;
    Notes& operator=(const Notes&) = delete;
    ~Notes();
  };

  /// Puts the trials or the segments of an attempt on the meter. Likewise.
  class Rows {
   public:
    /// `noun` is what it counts, of which `done_before` came from earlier attempts.
    Rows(std::string_view noun, std::uint64_t done_before);

    void show(Progress progress);
    /// Shows and saves the last that it was given.
    void finish();

   private:
    void save() const;

    std::string_view noun_;
    std::uint64_t done_before_;
    Progress latest_;
    double started_at_s_;
  };

 private:
  void advanced(const Phase& phase) override;
  void ended(const Phase& phase) override;

  /// Starts on something new, whose first line in a log comes after `quiet_s_`.
  void restart();
  /// Draws the bar, or writes a line if one is due.
  void draw(double elapsed_s, double share, const std::string& text);
  [[nodiscard]] bool is_save_due(double elapsed_s);
  void save(std::string_view note, std::string_view text) const;

  double quiet_s_;
  bool on_terminal_;
  const RunFolder* folder_ = nullptr;
  std::vector<const Phase*> shown_;  // those that have not ended, with the innermost last
  double next_look_s_ = 0;
  double next_line_s_ = 0;
  double next_save_s_ = 0;
};

}  // namespace gwchi2
