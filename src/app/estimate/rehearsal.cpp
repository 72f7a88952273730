#include "app/estimate/rehearsal.hpp"

#include <utility>

#include "chi2/prepared_cache.hpp"
#include "core/resources.hpp"

namespace gwchi2 {
namespace {

class OutOfTime : public std::exception {};

class InterruptibleWaveform : public Waveform {
 public:
  InterruptibleWaveform(std::unique_ptr<Waveform> real, const Rehearsal& rehearsal)
      : real_(std::move(real)), rehearsal_(&rehearsal) {}

  [[nodiscard]] double end_hz(const Binary& binary) const override { return real_->end_hz(binary); }
  [[nodiscard]] Signal generate(const Binary& binary, double start_hz) const override {
    // Reading the CPU's clock costs as much as a short waveform.
    if (const double now_s = wall_s(); now_s > next_look_s_) {
      next_look_s_ = now_s + 0.005;
      rehearsal_->require_time();
    }
    return real_->generate(binary, start_hz);
  }
  [[nodiscard]] Signal observe(const Binary& binary, const Orientation& seen) const override {
    return real_->observe(binary, seen);
  }
  [[nodiscard]] double sigma(const Binary& binary, const Orientation& seen) const override {
    return real_->sigma(binary, seen);
  }
  [[nodiscard]] std::vector<WaveTerm> polarisations(const Binary& binary,
                                                    const Orientation& seen) const override {
    return real_->polarisations(binary, seen);
  }
  [[nodiscard]] std::string beyond_calibration(const Binary& binary) const override {
    return real_->beyond_calibration(binary);
  }

 private:
  std::unique_ptr<Waveform> real_;
  const Rehearsal* rehearsal_;
  mutable double next_look_s_ = 0;
};

/// The indices below `count`, at 1/2, 1/4, 3/4, 1/8 and so on of the way. So any first few of them
/// are spread evenly.
std::vector<std::size_t> spread_order(std::size_t count) {
  std::vector<std::size_t> order;
  std::vector<bool> is_taken(count);
  for (std::size_t parts = 2; order.size() < count; parts *= 2) {
    for (std::size_t part = 1; part < parts; part += 2) {
      const std::size_t index = count * part / parts;
      if (!is_taken[index]) order.push_back(index);
      is_taken[index] = true;
    }
  }
  return order;
}

}  // namespace

double preparation_s() {
  double sum_s = 0;
  for (const PreparationCost& test : preparation_costs()) sum_s += test.cpu_s;
  return sum_s;
}

double Rehearsal::clock_s() const { return thread_cpu_s() + left_out_s_; }

double Rehearsal::left_s() const { return std::max(0.0, end_cpu_s_ - thread_cpu_s()); }

bool Rehearsal::finishes_within(double seconds, const std::function<void()>& step) {
  const double outer_s =
      std::exchange(limit_cpu_s_, std::min(limit_cpu_s_, thread_cpu_s() + seconds));
  bool is_finished = true;
  try {
    step();
  } catch (const OutOfTime&) {
    is_finished = false;
  }
  limit_cpu_s_ = outer_s;
  return is_finished;
}

void Rehearsal::require_time() const {
  if (thread_cpu_s() > limit_cpu_s_) throw OutOfTime();
}

Approximant Rehearsal::interruptible(const Approximant& real) const {
  Approximant same = real;
  same.make = [this, &real](const DataSpace& space) {
    return std::make_unique<InterruptibleWaveform>(real.make(space), *this);
  };
  return same;
}

double Rehearsal::take_share_done() {
  const auto done = static_cast<double>(std::exchange(tasks_done_, 0));
  const auto listed = static_cast<double>(std::exchange(tasks_listed_, 0));
  return listed > 0 ? done / listed : 1;
}

void Rehearsal::train_on(double trials) {
  max_trials_ = trials;
  trainings_ = {};
}

double Rehearsal::begin_training(std::uint64_t trials, std::size_t groups) {
  const auto whole = static_cast<double>(trials);
  double share = std::min(1.0, max_trials_ / whole);
  if (const double taken = std::floor(share * static_cast<double>(groups)); taken >= 1)
    share = taken / static_cast<double>(groups);
  training_ = {share, thread_cpu_s()};
  trainings_.trials += share * whole;
  trainings_.whole_trials += whole;
  trainings_.whole_groups = groups;
  return share;
}

void Rehearsal::end_training() {
  if (!training_) return;
  trainings_.cpu_s += thread_cpu_s() - training_->start_cpu_s;
  trainings_.whole_bytes = std::max(trainings_.whole_bytes, training_->bytes / training_->share);
  training_.reset();
}

std::vector<std::string> Rehearsal::run_all(const std::string& name, std::size_t count,
                                            const Task& task) {
  if (name.starts_with("placement")) return place_some(name.ends_with('0'), count, task);
  std::vector<bool> are_done;
  if (name == "partners") return run_some(count, spread_order(count), list_s_, task, are_done);
  // Grouping goes through the whole bank, however few the groups. Its last task is shorter.
  if (name.starts_with("members of") && count > 0) {
    auto all = run_some(count - 1, spread_order(count - 1), list_s_, task, are_done);
    all.push_back(task(count - 1));
    return all;
  }
  const bool grows_with_training = training_ && !name.starts_with("centres of");

  const double start_s = clock_s() - preparation_s();
  std::vector<std::string> all(count);
  for (std::size_t index = 0; index < count; ++index) {
    require_time();
    all[index] = task(index);
    if (training_ && !name.empty()) training_->bytes += static_cast<double>(all[index].size());
  }
  if (grows_with_training && training_)
    add_s((clock_s() - preparation_s() - start_s) * (1 / training_->share - 1));
  return all;
}

// Placement fills the even strips of chirp time, and then the odd ones between them. An odd strip
// needs far fewer templates once both its neighbours are filled, so even strips are taken in pairs.
std::vector<std::string> Rehearsal::place_some(bool are_even, std::size_t count, const Task& task) {
  std::vector<std::size_t> order;
  const auto add = [&](std::size_t index) {
    if (index < count && std::ranges::count(order, index) == 0) order.push_back(index);
  };
  if (are_even) {
    for (const std::size_t index : spread_order(count)) {
      add(index - 1);
      add(index);
    }
    return run_some(count, order, list_s_, task, even_strips_);
  }
  const auto is_filled = [&](std::size_t even) {
    return even >= even_strips_.size() || even_strips_[even];
  };
  for (const std::size_t index : spread_order(count)) {
    if (is_filled(index) && is_filled(index + 1)) add(index);
  }
  if (order.empty() && count > 0)
    add(std::min<std::size_t>(std::ranges::find(even_strips_, true) - even_strips_.begin(),
                              count - 1));
  std::vector<bool> are_done;
  return run_some(count, order, list_s_ / 2, task, are_done);
}

std::vector<std::string> Rehearsal::run_some(std::size_t count, std::span<const std::size_t> order,
                                             double seconds, const Task& task,
                                             std::vector<bool>& are_done) {
  std::vector<std::string> all(count);
  are_done.assign(count, false);
  const double end_s = thread_cpu_s() + seconds;
  std::map<std::size_t, double> times_s;
  for (const std::size_t index : order) {
    const double start_s = clock_s();
    const double prepared_s = preparation_s();
    const auto step = [&] { all[index] = task(index); };
    const double limit_s = end_s + seconds / 4 - thread_cpu_s();
    if (times_s.empty()) {
      step();
    } else if (thread_cpu_s() > end_s || !finishes_within(limit_s, step)) {
      add_s(start_s - clock_s());
      break;
    }
    are_done[index] = true;
    times_s[index] = clock_s() - start_s - (preparation_s() - prepared_s);
  }
  tasks_done_ += times_s.size();
  tasks_listed_ += count;

  for (std::size_t index = 0; index < count; ++index) {
    if (are_done[index]) continue;
    const auto [nearest, time_s] = *std::ranges::min_element(times_s, {}, [&](const auto& done) {
      return std::max(done.first, index) - std::min(done.first, index);
    });
    all[index] = all[nearest];
    add_s(time_s);
  }
  return all;
}

std::string Rehearsal::run_one(const std::string& /*name*/, std::size_t index, const Task& task) {
  const double start_s = thread_cpu_s();
  std::string message = task(index);
  on_demand_.cpu_s += thread_cpu_s() - start_s;
  on_demand_.bytes += static_cast<double>(message.size());
  ++on_demand_.tasks;
  return message;
}

// A campaign is built once for each size of its trainings. The rest need not be done again.
std::string Rehearsal::run_together(const std::string& name, const Task& task) {
  if (const auto found = kept_.find(name); found != kept_.end()) {
    add_s(found->second.clock_s);
    return found->second.message;
  }
  const double start_s = clock_s();
  const double trials_before = trainings_.trials;
  std::string message = task(0);
  if (trainings_.trials == trials_before) kept_[name] = {message, clock_s() - start_s};
  return message;
}

}  // namespace gwchi2
