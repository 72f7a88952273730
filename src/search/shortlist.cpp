#include "search/shortlist.hpp"

#include <algorithm>
#include <functional>
#include <optional>

#include "numeric/fft.hpp"

namespace gwchi2 {
namespace {

bool crowded(const Candidate& candidate) {
  return candidate.samples.size() > Shortlist::most_points;
}

}  // namespace

void Shortlist::add(const Candidate& candidate, float floor) {
  candidates_.push_back(candidate);
  if (candidates_.size() < compact_at_) return;
  compact(floor);
  compact_at_ = std::max(compact_at_, 2 * candidates_.size());
}

void Shortlist::compact(float floor) {
  std::erase_if(candidates_, [&](const Candidate& candidate) { return candidate.ceiling < floor; });
  if (!merging_) return;

  std::ranges::sort(candidates_, {}, &Candidate::template_index);
  std::vector<Candidate> kept;
  for (auto first = candidates_.begin(); first != candidates_.end();) {
    Candidate merged = *first;
    std::int64_t points = 0;
    auto next = first;
    for (; next != candidates_.end() && next->template_index == first->template_index; ++next) {
      points += next->samples.size();
      merged.samples = {std::min(merged.samples.first, next->samples.first),
                        std::max(merged.samples.last, next->samples.last)};
      merged.ceiling = std::max(merged.ceiling, next->ceiling);
    }
    if (points > most_points) {
      kept.push_back(merged);
    } else {
      kept.insert(kept.end(), first, next);
    }
    first = next;
  }
  candidates_ = std::move(kept);
}

std::vector<std::size_t> Shortlist::take_crowded(float floor) {
  compact(floor);
  merging_ = false;
  std::vector<std::size_t> templates;
  for (const Candidate& candidate : candidates_) {
    if (crowded(candidate)) templates.push_back(candidate.template_index);
  }
  std::erase_if(candidates_, crowded);
  return templates;
}

Trigger Shortlist::loudest(const Bank& bank, const Segment& segment, Trigger best) {
  std::ranges::sort(candidates_, std::greater(), &Candidate::ceiling);
  std::optional<Template> h;
  for (const Candidate& candidate : candidates_) {
    if (candidate.ceiling < best.snr()) break;
    if (!h || h->index() != candidate.template_index) h = bank.at(candidate.template_index);
    for (std::int64_t n = candidate.samples.first; n <= candidate.samples.last; ++n) {
      const auto sample = static_cast<std::int64_t>(wrapped(n, bank.space().time_samples()));
      const Trigger trigger = measure(bank.space(), segment, *h, sample);
      if (trigger.beats(best)) best = trigger;
    }
  }
  return best;
}

}  // namespace gwchi2
