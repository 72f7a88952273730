#include "studies/coincidence/background.hpp"

#include <numeric>

#include "core/constants.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {
namespace {

constexpr std::int64_t stride_factor = 10;
constexpr double infinite = std::numeric_limits<double>::infinity();

/// The value that `count` of the events are above, if there are more than that.
std::optional<double> value_below(std::size_t count, const std::vector<CoincidentEvent>& events) {
  if (events.size() <= count) return std::nullopt;
  std::vector<double> values(events.size());
  std::ranges::transform(events, values.begin(), &CoincidentEvent::value);
  const auto nth = values.begin() + static_cast<std::ptrdiff_t>(count);
  std::ranges::nth_element(values, nth, std::greater());
  return *nth;
}

}  // namespace

SlideBackground::SlideBackground(const TimeSlides& slides, const CoincidenceSpec& spec,
                                 std::span<const Interval> times, TriggerBlocks& blocks) {
  const double slide_count = std::floor(seconds_in(times) / spec.slide_s);
  time_s_ = slide_count * seconds_in(times);
  // A sample of slides needs fewer events than the exact count of the loudest does.
  const auto room = [&](std::int64_t stride) {
    return spec.max_background / (stride > 1 ? 10 : 1);
  };
  const std::vector<double> expected =
      blocks.results(times, [&](const TriggerBlock& block) { return slides.expected(block); });
  constexpr std::int64_t min_slides = 10;
  std::int64_t stride = 1;
  while (std::reduce(expected.begin(), expected.end()) >
             static_cast<double>(stride) * static_cast<double>(room(stride)) &&
         static_cast<double>(stride * stride_factor * min_slides) <= slide_count)
    stride *= stride_factor;

  // The events of each stride tell how loud those of the next must be, to fit in its room.
  for (double above = -infinite; stride > 0; stride /= stride_factor) {
    std::vector<CoincidentEvent> events = blocks.events(
        times, [&](const TriggerBlock& block) { return slides.events(block, stride, above); });
    above = stride == 1
                ? infinite
                : value_below(room(stride / stride_factor) / stride_factor, events).value_or(above);
    events = clustered(std::move(events), spec.cluster_s);
    std::erase_if(events, [&](const CoincidentEvent& one) { return one.value > above; });
    add_louder(std::move(events), static_cast<double>(stride));
  }
  std::inclusive_scan(counts_.begin(), counts_.end(), counts_.begin());
}

void SlideBackground::add_louder(std::vector<CoincidentEvent> events, double weight) {
  std::vector<double> values;
  for (CoincidentEvent& event : events) {
    event.weight = weight;
    values.push_back(event.value);
  }
  std::ranges::sort(values, std::greater());
  values_.insert(values_.begin(), values.begin(), values.end());
  counts_.insert(counts_.begin(), values.size(), weight);
  events.insert(events.end(), loudest_.begin(), loudest_.end());
  keep_loudest(max_listed, events);
  loudest_ = std::move(events);
}

double SlideBackground::louder(double value) const {
  const auto count = std::ranges::upper_bound(values_, value, std::greater()) - values_.begin();
  return count == 0 ? 0 : counts_[static_cast<std::size_t>(count - 1)];
}

double SlideBackground::false_alarms_per_year(double value) const {
  return time_s_ > 0 ? (1 + louder(value)) * year_s / time_s_ : infinite;
}

}  // namespace gwchi2
