#include "app/progress_meter.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "app/console.hpp"
#include "core/resources.hpp"

namespace gwchi2 {
namespace {

double share_done(const Progress& progress) {
  return progress.total == 0
             ? 1
             : static_cast<double>(progress.done) / static_cast<double>(progress.total);
}

void draw_bar(const Progress& progress, std::string_view noun) {
  constexpr std::size_t width = 20;
  const std::string filled(static_cast<std::size_t>(share_done(progress) * width), '#');
  std::fputs(
      fmt::format("\r[{:<{}}] {}\x1B[K", filled, width, progress_text(progress, noun)).c_str(),
      stderr);
}

}  // namespace

std::string progress_text(const Progress& progress, std::string_view noun) {
  std::string text = fmt::format("{} of {} {} ({:.0f}%)", progress.done, progress.total, noun,
                                 std::floor(100 * share_done(progress)));
  if (progress.trials_per_s > 0) {
    text += fmt::format(", {:.{}f} a second", progress.trials_per_s,
                        progress.trials_per_s < 10 ? 2 : 0);
  }
  if (progress.left_s && progress.done < progress.total)
    text += ", ETA " + duration_text(*progress.left_s);
  return text;
}

std::optional<Progress> read_progress(const RunFolder& folder) {
  const std::string text = folder.note(notes::progress).value_or("");
  std::vector<double> numbers;
  for (const std::string_view word : split(text, " \n"))
    numbers.push_back(parse_number(word).value_or(0));
  if (numbers.size() != 4) return std::nullopt;
  return Progress{static_cast<std::uint64_t>(numbers[0]), static_cast<std::uint64_t>(numbers[1]),
                  numbers[2], numbers[3] < 0 ? std::nullopt : std::optional(numbers[3])};
}

ProgressMeter::ProgressMeter(const RunFolder& folder, std::string_view noun,
                             std::uint64_t done_before)
    : folder_(&folder),
      noun_(noun),
      done_before_(done_before),
      on_terminal_(isatty(STDERR_FILENO) != 0),
      started_at_s_(wall_s()) {}

void ProgressMeter::show(Progress progress) {
  progress.done += done_before_;
  progress.total += done_before_;
  latest_ = progress;

  // Both grow rarer as the run goes on.
  const double elapsed_s = wall_s() - started_at_s_;
  if (elapsed_s >= next_save_s_) {
    next_save_s_ = elapsed_s + std::clamp(elapsed_s / 4, 0.5, 30.0);
    save();
  }
  if (on_terminal_) {
    draw_bar(progress, noun_);
  } else if (elapsed_s >= next_line_s_) {
    next_line_s_ = elapsed_s + std::clamp(elapsed_s / 2, 5.0, 300.0);
    std::fputs((progress_text(progress, noun_) + "\n").c_str(), stderr);
  }
}

void ProgressMeter::finish() {
  save();
  std::fputs(on_terminal_ ? "\n" : (progress_text(latest_, noun_) + "\n").c_str(), stderr);
}

void ProgressMeter::save() {
  try {
    folder_->set_note(notes::progress,
                      fmt::format("{} {} {} {}\n", latest_.done, latest_.total,
                                  latest_.trials_per_s, latest_.left_s.value_or(-1)));
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): a journal will report it
  }
}

}  // namespace gwchi2
