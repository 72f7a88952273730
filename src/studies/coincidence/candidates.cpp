#include "studies/coincidence/candidates.hpp"

#include "strain/strain.hpp"

namespace gwchi2 {

Backgrounds::Backgrounds(const CoincidenceTest& test, const CoincidenceSpec& spec,
                         Combining combining, const std::vector<std::vector<Interval>>& live,
                         std::span<const Interval> vetoed, TriggerBlocks& blocks)
    : live_(&live) {
  constexpr double far = std::numeric_limits<double>::infinity();
  std::vector<Interval> allowed{{-far, far}};
  for (const auto [low, high] : vetoed) {
    allowed.back().high = low;
    allowed.push_back({high, far});
  }
  for (std::size_t set = 0; set < live.size(); ++set) {
    sets_.emplace_back(TimeSlides(test, set, combining, spec.slide_s), spec,
                       common_times(live[set], allowed), blocks);
  }
}

Significance Backgrounds::at(double value, double gps) const {
  Significance sum;
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    if (!is_within((*live_)[set], gps)) continue;
    sum.louder += sets_[set].louder(value);
    sum.false_alarms_per_year += sets_[set].false_alarms_per_year(value);
  }
  return sum;
}

double Backgrounds::threshold(double false_alarms_per_year) const {
  const auto is_rare = [&](double value) {
    double sum = 0;
    for (std::size_t set = 0; set < sets_.size(); ++set)
      sum += (*live_)[set].empty() ? 0 : sets_[set].false_alarms_per_year(value);
    return sum <= false_alarms_per_year;
  };
  if (!is_rare(std::numeric_limits<double>::infinity())) return std::nan("");
  double highest_common = -std::numeric_limits<double>::infinity();
  for (const SlideBackground& set : sets_) {
    const auto first = std::ranges::partition_point(set.values(), is_rare);
    if (first != set.values().end()) highest_common = std::max(highest_common, *first);
  }
  return highest_common;
}

Backgrounds::Summary Backgrounds::summary() const {
  Summary summary;
  for (const SlideBackground& set : sets_) {
    summary.time_s.push_back(set.time_s());
    summary.loudest.insert(summary.loudest.end(), set.loudest().begin(), set.loudest().end());
    const std::vector<double>& values = set.values();
    for (std::size_t place = 0; place < values.size(); place += 1 + place / 32)
      summary.values.push_back(values[place]);
    if (!values.empty()) summary.values.push_back(values.back());
  }
  keep_loudest(SlideBackground::max_listed, summary.loudest);
  std::ranges::sort(summary.values, std::greater());
  summary.values.erase(std::ranges::unique(summary.values).begin(), summary.values.end());
  for (const double value : summary.values) {
    double& expected = summary.expected.emplace_back();
    for (std::size_t set = 0; set < sets_.size(); ++set) {
      if (sets_[set].time_s() > 0)
        expected += sets_[set].louder(value) * seconds_in((*live_)[set]) / sets_[set].time_s();
    }
  }
  return summary;
}

ZeroLag::ZeroLag(const CoincidenceTest& test, const CoincidenceSpec& spec, Combining combining,
                 const std::vector<std::vector<Interval>>& live, TriggerBlocks& blocks) {
  for (std::size_t set = 0; set < live.size(); ++set) {
    const auto find = [&](const TriggerBlock& block) {
      std::vector<CoincidentEvent> found;
      test.visit(set, block.triggers, combining, [&](const Coincidence& one) {
        found.push_back(block.event(test, one, 0, spec.slide_s));
      });
      return found;
    };
    std::ranges::copy(blocks.events(live[set], find), std::back_inserter(candidates));
  }
  for (const CoincidentEvent& one : candidates)
    vetoed.push_back({one.gps - spec.veto_s, one.gps + spec.veto_s});
  vetoed = joined(std::move(vetoed));
  candidates = clustered(std::move(candidates), spec.cluster_s);
}

}  // namespace gwchi2
