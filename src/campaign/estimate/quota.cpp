#include "campaign/estimate/quota.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "campaign/estimate/groupings.hpp"

namespace gwchi2 {
namespace {

constexpr std::uint64_t first_prefix = 1024;

/// 1024, 1536, 2048, 3072 and so on.
std::uint64_t next_prefix(std::uint64_t count) {
  return std::has_single_bit(count) ? count / 2 * 3 : count / 3 * 4;
}

/// The greatest half-width. With no tests, or no triggers to form a ratio from, that is P_T's.
double widest(const Efficiency& efficiency) {
  double half_width = efficiency.p_t.half_width();
  for (const Blocking& blocking : efficiency.blocking) {
    if (blocking.ratio) half_width = std::max(half_width, blocking.ratio->half_width());
  }
  return half_width;
}

}  // namespace

Shard Shard::parse(std::string_view text) {
  const std::size_t slash = text.find('/');
  const double index = parse_number(text.substr(0, slash)).value_or(-1);
  const double count = slash == text.npos ? 0 : parse_number(text.substr(slash + 1)).value_or(0);
  if (0 <= index && index < count && count <= most && index == std::floor(index) &&
      count == std::floor(count)) {
    return {static_cast<std::uint64_t>(index), static_cast<std::uint64_t>(count)};
  }
  throw input_error(
      "--shard is {}, but it must be I/N, with I from 0 to N - 1 and N at most {}. The first of "
      "four is 0/4.",
      excerpt(text), most);
}

std::string Shard::text() const { return fmt::format("{}/{}", index, count); }

void Quota::require_divisible(const CampaignSpec& spec, Shard shard) {
  for (const Population& population : spec.populations) {
    if (population.half_width && shard.count > 1) {
      throw input_error(
          "{}: [{}] sets half_width, but one shard cannot tell when the whole campaign is precise "
          "enough. Give it a count, or run it without shards.",
          population.section.place, population.section.name());
    }
  }
}

Quota::Quota(const CampaignSpec& spec, Shard shard) : spec_(&spec) {
  for (const Population& population : spec.populations) {
    const std::uint64_t count =
        population.half_width ? std::min(first_prefix, population.count) : population.count;
    const std::uint64_t first = count * shard.index / shard.count;
    batches_.push_back({batches_.size(), first, count * (shard.index + 1) / shard.count - first});
  }
}

bool Quota::grow(const std::vector<Efficiency>& efficiencies) {
  bool grown = false;
  for (const Efficiency& efficiency : efficiencies) {
    const Population& population = spec_->populations[efficiency.population];
    std::uint64_t& count = batches_[efficiency.population].count;
    if (!population.half_width || count == population.count) continue;
    if (efficiency.own_half_width <= *population.half_width) continue;
    count = std::min(next_prefix(count), population.count);
    grown = true;
  }
  return grown;
}

std::vector<std::string> Quota::shortfalls(const std::vector<Efficiency>& efficiencies) const {
  std::vector<std::string> notes;
  for (const Efficiency& efficiency : efficiencies) {
    const Population& population = spec_->populations[efficiency.population];
    if (!population.half_width || widest(efficiency) <= *population.half_width) continue;
    notes.push_back(fmt::format(
        "Warning: [{}] asks for a half_width of {}, and has {:.2g}. {}", population.section.name(),
        *population.half_width, widest(efficiency),
        efficiency.own_half_width > *population.half_width ? "It reached its max_count; raise that."
        : Dependence(*spec_, population).exists()
            ? "Its few rows or its short strain may be the limit, or else the signals' count."
            : "The rest comes from the equal_loss threshold; raise the signals' count."));
  }
  return notes;
}

}  // namespace gwchi2
