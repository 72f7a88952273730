#include "studies/coincidence/trigger_blocks.hpp"

#include "strain/strain.hpp"

namespace gwchi2 {

CoincidentEvent TriggerBlock::event(const CoincidenceTest& test, const Coincidence& found,
                                    std::int64_t slide, double slide_s) const {
  CoincidentEvent event{
      .value = found.value, .slide = slide, .set = static_cast<std::uint32_t>(found.set)};
  const DetectorSet& set = test.sets()[found.set];
  for (const std::size_t d : set) {
    const TimedTrigger& own = triggers[d][found.members[d]];
    event.template_index = static_cast<std::uint32_t>(own.template_index);
    event.members[d] = {own.time_s, static_cast<float>(own.value),
                        static_cast<float>(snrs[d][found.members[d]])};
    event.gps += own.time_s + (d == set.front() ? 0 : static_cast<double>(slide) * slide_s);
  }
  event.gps /= static_cast<double>(set.size());
  return event;
}

std::vector<CoincidentEvent> TriggerBlocks::events(
    std::span<const Interval> times,
    const std::function<std::vector<CoincidentEvent>(const TriggerBlock&)>& find) {
  std::vector<CoincidentEvent> all;
  for (std::vector<CoincidentEvent>& some : results(times, find)) {
    all.insert(all.end(), some.begin(), some.end());
    some = {};
  }
  return all;
}

TriggerBlock TriggerBlocks::block(std::size_t index, std::span<const Interval> times) {
  for (std::size_t d = 0; loaded_block_ != index && d < loaded_.size(); ++d) {
    loaded_[d].clear();
    archive_->visit(d, ranking_, [&](const StoredTrigger& one) {
      if (one.timed.template_index % blocks_ == index && std::isfinite(one.timed.value))
        loaded_[d].push_back(one);
    });
    std::ranges::sort(loaded_[d], {}, [](const StoredTrigger& one) {
      return std::pair(one.timed.template_index, one.timed.time_s);
    });
  }
  loaded_block_ = index;

  TriggerBlock block;
  for (const std::vector<StoredTrigger>& own : loaded_) {
    block.triggers.emplace_back();
    block.snrs.emplace_back();
    for (const auto& [timed, snr] : own) {
      if (!is_within(times, timed.time_s)) continue;
      block.triggers.back().push_back(timed);
      block.snrs.back().push_back(snr);
    }
  }
  return block;
}

}  // namespace gwchi2
