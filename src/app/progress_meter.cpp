#include "app/progress_meter.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "app/console.hpp"
#include "core/resources.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

double share_done(const Progress& progress) {
  return progress.total == 0
             ? 1
             : static_cast<double>(progress.done) / static_cast<double>(progress.total);
}

ProgressMeter* the_meter = nullptr;

/// It goes with the saved set-up, which any release knows to be its own.
std::string phase_note() { return RunFolder::setup_note(sha256("phase"), 0); }

std::string phase_text(const Phase& phase, double elapsed_s) {
  const double share = phase.share_done();
  std::string text = fmt::format("{}: {:.0f}%", phase.doing(), std::floor(100 * share));
  if (share > 0 && share < 1) text += ", ETA " + duration_text(elapsed_s * (1 - share) / share);
  return text;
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

std::optional<std::string> read_phase(const RunFolder& folder) {
  std::optional<std::string> text = folder.note(phase_note());
  return text && !text->empty() ? text : std::nullopt;
}

ProgressMeter::ProgressMeter(double quiet_s)
    : quiet_s_(quiet_s), on_terminal_(isatty(STDERR_FILENO) != 0) {
  the_meter = this;
  Phase::set_watcher(this);
}

ProgressMeter::~ProgressMeter() {
  Phase::set_watcher(nullptr);
  the_meter = nullptr;
}

void ProgressMeter::advanced(const Phase& phase) {
  const double elapsed_s = phase.elapsed_s();
  if (elapsed_s < quiet_s_) return;
  if (shown_.empty() || shown_.back() != &phase) {
    shown_.push_back(&phase);
    restart();
  }
  if (elapsed_s < next_look_s_) return;
  next_look_s_ = elapsed_s + quiet_s_ / 20;  // tasks may end by the thousand a second
  const std::string text = phase_text(phase, elapsed_s);
  if (is_save_due(elapsed_s)) save(phase_note(), text);
  draw(elapsed_s, phase.share_done(), text);
}

void ProgressMeter::ended(const Phase& phase) {
  if (std::erase(shown_, &phase) == 0) return;
  restart();
  save(phase_note(), "");
  if (on_terminal_) std::fputs("\r\x1B[K", stderr);
  if (std::uncaught_exceptions() == 0)
    say(fmt::format("{}: done in {}.", phase.doing(), duration_text(phase.elapsed_s())));
}

void ProgressMeter::restart() {
  next_look_s_ = next_save_s_ = 0;
  next_line_s_ = quiet_s_;
}

// Lines and notes grow rarer as the work goes on.
void ProgressMeter::draw(double elapsed_s, double share, const std::string& text) {
  if (!on_terminal_) {
    if (elapsed_s < next_line_s_) return;
    next_line_s_ = elapsed_s + std::clamp(elapsed_s / 2, 5.0, 300.0);
    return say(text);
  }
  constexpr std::size_t width = 20;
  const std::string filled(static_cast<std::size_t>(share * width), '#');
  std::fputs(fmt::format("\r[{:<{}}] {}\x1B[K", filled, width, text).c_str(), stderr);
}

bool ProgressMeter::is_save_due(double elapsed_s) {
  if (elapsed_s < next_save_s_) return false;
  next_save_s_ = elapsed_s + std::clamp(elapsed_s / 4, 0.5, 30.0);
  return true;
}

void ProgressMeter::save(std::string_view note, std::string_view text) const {
  try {
    if (folder_ != nullptr) folder_->set_note(note, text);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): a journal will report it
  }
}

ProgressMeter::Notes::Notes(const RunFolder& folder) {
  if (the_meter == nullptr) return;
  the_meter->folder_ = &folder;
  if (read_phase(folder)) the_meter->save(phase_note(), "");  // a job was killed in that phase
}

ProgressMeter::Notes::~Notes() {
  if (the_meter != nullptr) the_meter->folder_ = nullptr;
}

ProgressMeter::Rows::Rows(std::string_view noun, std::uint64_t done_before)
    : noun_(noun), done_before_(done_before), started_at_s_(wall_s()) {
  if (the_meter != nullptr) the_meter->restart();
}

void ProgressMeter::Rows::show(Progress progress) {
  if (the_meter == nullptr) return;
  progress.done += done_before_;
  progress.total += done_before_;
  latest_ = progress;
  const double elapsed_s = wall_s() - started_at_s_;
  if (the_meter->is_save_due(elapsed_s)) save();
  the_meter->draw(elapsed_s, share_done(progress), progress_text(progress, noun_));
}

void ProgressMeter::Rows::finish() {
  if (the_meter == nullptr) return;
  save();
  say(the_meter->on_terminal_ ? "" : progress_text(latest_, noun_));
}

void ProgressMeter::Rows::save() const {
  the_meter->save(notes::progress, fmt::format("{} {} {} {}\n", latest_.done, latest_.total,
                                               latest_.trials_per_s, latest_.left_s.value_or(-1)));
}

}  // namespace gwchi2
