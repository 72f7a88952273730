#include "core/phase.hpp"

#include <algorithm>
#include <utility>

#include "core/resources.hpp"

namespace gwchi2 {
namespace {

thread_local Phase* innermost_phase = nullptr;
thread_local Phase::Watcher* phase_watcher = nullptr;

}  // namespace

void Phase::set_watcher(Watcher* watcher) { phase_watcher = watcher; }

Phase::Phase(std::string doing) : Phase(std::move(doing), {Step()}) {}

Phase::Phase(std::string doing, std::vector<Step> steps)
    : doing_(std::move(doing)),
      steps_(std::move(steps)),
      lists_done_(steps_.size()),
      started_at_s_(wall_s()),
      outer_(std::exchange(innermost_phase, this)) {}

Phase::~Phase() {
  innermost_phase = outer_;
  if (phase_watcher != nullptr) phase_watcher->ended(*this);
}

double Phase::elapsed_s() const { return wall_s() - started_at_s_; }

double Phase::share_done() const {
  double done = 0;
  double all = 0;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    if (steps_[i].lists == 0) continue;
    done += steps_[i].weight * std::min(1.0, lists_done_[i] / static_cast<double>(steps_[i].lists));
    all += steps_[i].weight;
  }
  return all > 0 ? done / all : 0;
}

TaskCounter::TaskCounter(std::string_view name, std::size_t count) : count_(count) {
  Phase* phase = innermost_phase;
  if (phase == nullptr || phase->is_in_list_) return;
  const std::string_view what = name.substr(0, name.find(" of "));
  const auto step = std::ranges::find_if(phase->steps_, [&](const Phase::Step& one) {
    return what.find(one.words) != std::string_view::npos;
  });
  if (step == phase->steps_.end()) return;
  phase_ = phase;
  phase_->is_in_list_ = true;
  step_ = static_cast<std::size_t>(step - phase->steps_.begin());
  lists_before_ = phase_->lists_done_[step_];
}

TaskCounter::~TaskCounter() {
  if (phase_ == nullptr) return;
  phase_->lists_done_[step_] = lists_before_ + 1;
  phase_->is_in_list_ = false;
}

void TaskCounter::set_done(std::size_t done) {
  if (phase_ == nullptr || count_ == 0) return;
  phase_->lists_done_[step_] =
      lists_before_ + static_cast<double>(std::min(done, count_)) / static_cast<double>(count_);
  if (phase_watcher != nullptr) phase_watcher->advanced(*phase_);
}

std::vector<std::string> CountedWork::run_all(const std::string& name, std::size_t count,
                                              const Task& task) {
  TaskCounter counter(name, count);
  std::vector<std::string> all(count);
  for (std::size_t index = 0; index < count; ++index) {
    all[index] = task(index);
    counter.set_done(index + 1);
  }
  return all;
}

}  // namespace gwchi2
