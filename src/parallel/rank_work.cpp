#include "parallel/rank_work.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "core/phase.hpp"
#include "core/resources.hpp"
#include "core/version.hpp"
#include "io/sha256.hpp"
#include "numeric/simd/simd.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

constexpr double round_s = 2;
/// Of all ranks together. A round's results are copied several times as they are passed on.
constexpr std::size_t max_round_bytes = 4 << 20;

/// A message for each task. It is empty until the task is done.
using Results = std::vector<std::string>;

/// Some tasks' indices and results.
using Round = std::vector<std::pair<std::size_t, std::string>>;

/// Does this rank's share of the tasks that are left, for about one round's time.
Round run_round(const World& world, const Results& results, const SharedWork::Task& task,
                TaskCounter& counter) {
  const std::size_t done = results.size() - std::ranges::count_if(results, &std::string::empty);
  const double end_s = wall_s() + round_s;
  Round own;
  std::size_t bytes = 0;
  int turn = 0;
  for (std::size_t index = 0; index < results.size(); ++index) {
    if (!results[index].empty()) continue;
    if (!own.empty() && (wall_s() > end_s || bytes * world.size() > max_round_bytes)) break;
    if (turn == world.rank()) {
      bytes += own.emplace_back(index, task(index)).second.size();
      counter.set_done(done + own.size() * world.size());  // the others go at about this pace
    }
    turn = (turn + 1) % world.size();
  }
  return own;
}

}  // namespace

/// Saved set-up is a cache, not a format: another build or instruction set makes its own.
std::string RankWork::shelf_key(const std::string& name) const {
  return sha256(fmt::format("{} {} {} {} {}", name, fingerprint_, program_version(),
                            program_commit(), simd_target()));
}

std::optional<Shelf> RankWork::roots_shelf(const std::string& name) const {
  if (folder_ == nullptr || name.empty()) return std::nullopt;
  return world_->together([&] {
    return world_->is_root() ? std::optional(Shelf(*folder_, shelf_key(name))) : std::nullopt;
  });
}

std::string RankWork::run_one(const std::string& name, std::size_t index, const Task& task) {
  if (folder_ == nullptr) return task(index);
  if (!on_demand_.contains(name)) on_demand_.try_emplace(name, *folder_, shelf_key(name));
  Shelf& shelf = on_demand_.at(name);
  if (std::optional<std::string> saved = shelf.find(index)) return *std::move(saved);
  std::string bytes = task(index);
  shelf.add(index, bytes);
  return bytes;
}

std::string RankWork::run_together(const std::string& name, const Task& task) {
  std::optional<Shelf> shelf = roots_shelf(name);
  std::string bytes =
      world_->from_root([&] { return shelf ? shelf->find(0).value_or("") : std::string(); });
  if (!bytes.empty()) return bytes;
  bytes = world_->together([&] { return task(0); });
  world_->on_root([&] {
    if (shelf) shelf->add(0, bytes);
  });
  return bytes;
}

std::vector<std::string> RankWork::run_all(const std::string& name, std::size_t count,
                                           const Task& task) {
  std::optional<Shelf> shelf =
      roots_shelf(name.empty() ? name : fmt::format("{} of {}", name, count));
  Results results(count);
  TaskCounter counter(name, count);
  for (std::size_t number = 0; std::ranges::any_of(results, &std::string::empty); ++number) {
    Round round = world_->from_root([&] {
      std::optional<std::string> saved = shelf ? shelf->find(number) : std::nullopt;
      return saved ? from_message<Round>(*std::move(saved)) : Round();
    });
    if (round.empty()) {
      stop_if_asked(*world_);
      world_->together([&] { round = run_round(*world_, results, task, counter); });
      round = world_->gathered(round);
      world_->on_root([&] {
        if (shelf) shelf->add(number, to_message(round));
      });
    }
    for (auto& [index, result] : round) results.at(index) = std::move(result);
  }
  return results;
}

}  // namespace gwchi2
