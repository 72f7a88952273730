#include "search/fast/shortlist.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace gwchi2 {
namespace {

void sort_by_place(std::span<Candidate> candidates) {
  std::ranges::sort(candidates, {}, [](const Candidate& candidate) {
    return std::pair(candidate.template_index, candidate.samples.first);
  });
}

}  // namespace

void Shortlist::restart(const Segment& segment, Findings& findings) {
  segment_ = &segment;
  findings_ = &findings;
  candidates_.clear();
  unmeasured_ = {};
  compact_at_ = 1024;
  merging_ = true;
}

void Shortlist::add(const Candidate& candidate, Estimate best, float threshold) {
  if (best.snr > unmeasured_.snr) {
    unmeasured_ = best;
    unmeasured_template_ = candidate.template_index;
  }
  candidates_.push_back(candidate);
  if (candidates_.size() < compact_at_) return;
  compact(threshold);
  compact_at_ = std::max(compact_at_, 2 * candidates_.size());
}

void Shortlist::measure_best(float threshold, PeakFinder& finder) {
  constexpr float min_gain = 1.01F;
  const Estimate best = std::exchange(unmeasured_, {});
  if (best.snr <= min_gain * threshold) return;
  const Template h = finder.bank().at(unmeasured_template_);
  if (best.snr < findings_->wanted_snr()) {
    findings_->add_point(measure(finder.bank().space(), *segment_, h, best.sample));
    return;
  }
  std::ranges::partition(candidates_,
                         [&](const Candidate& one) { return one.template_index != h.index(); });
  resolve_last(h, finder);
}

template <class Use>
void Shortlist::for_each_template(const Use& use) {
  sort_by_place(candidates_);
  for (auto first = candidates_.begin(); first != candidates_.end();) {
    const auto next = std::find_if(first, candidates_.end(), [&](const Candidate& one) {
      return one.template_index != first->template_index;
    });
    use(TemplateCandidates({first, next}, findings_->rule().cluster_samples));
    first = next;
  }
}

void Shortlist::compact(float threshold) {
  std::erase_if(candidates_,
                [&](const Candidate& candidate) { return candidate.max_snr < threshold; });
  if (!merging_) return;

  std::size_t kept = 0;
  for_each_template([&](const TemplateCandidates& own) {
    if (own.cost_more_than(max_points)) {
      candidates_[kept++] = own.merged();
    } else {
      for (const Candidate& candidate : own.all()) candidates_[kept++] = candidate;
    }
  });
  candidates_.resize(kept);
}

std::vector<Candidate> Shortlist::take_for_rescreening(float threshold) {
  compact(threshold);
  merging_ = false;
  std::vector<Candidate> taken;
  std::ranges::copy_if(candidates_, std::back_inserter(taken), &Candidate::is_merged);
  std::erase_if(candidates_, std::mem_fn(&Candidate::is_merged));
  return taken;
}

void Shortlist::resolve_last(const Template& h, PeakFinder& finder) {
  std::size_t first = candidates_.size();
  while (first > 0 && candidates_[first - 1].template_index == h.index()) --first;
  const std::span<Candidate> own = std::span(candidates_).subspan(first);
  sort_by_place(own);
  finder.add_peaks(*segment_, h, {own, findings_->rule().cluster_samples}, *findings_);
  candidates_.resize(first);
}

void Shortlist::resolve_all(PeakFinder& finder) {
  struct Bounded {
    float max_snr;
    TemplateCandidates own;
  };
  std::vector<Bounded> templates;
  for_each_template(
      [&](const TemplateCandidates& own) { templates.push_back({own.merged().max_snr, own}); });
  std::ranges::sort(templates, std::greater(), &Bounded::max_snr);
  for (const auto& [max_snr, own] : templates) {
    if (max_snr < findings_->needed_snr()) break;
    finder.add_peaks(*segment_, finder.bank().at(own.all().front().template_index), own,
                     *findings_);
  }
  candidates_.clear();
}

}  // namespace gwchi2
