#include "studies/coincidence/events.hpp"

#include <tuple>

namespace gwchi2 {
namespace {

auto place_of(const CoincidentEvent& event) {
  return std::tuple(event.slide, event.gps, event.template_index, event.set);
}

}  // namespace

std::vector<CoincidentEvent> clustered(std::vector<CoincidentEvent> events, double cluster_s) {
  std::ranges::sort(events, {}, place_of);
  const auto are_near = [&](std::size_t earlier, std::size_t later) {
    return events[earlier].slide == events[later].slide &&
           events[later].gps - events[earlier].gps <= cluster_s;
  };
  // It is enough to compare each event with the nearest better one on either side.
  std::vector<bool> is_beaten(events.size());
  std::vector<std::size_t> unsurpassed;  // the earlier events that no later one is above
  for (std::size_t index = 0; index < events.size(); ++index) {
    for (; !unsurpassed.empty() && events[unsurpassed.back()].value < events[index].value;
         unsurpassed.pop_back()) {
      if (are_near(unsurpassed.back(), index)) is_beaten[unsurpassed.back()] = true;
    }
    is_beaten[index] = !unsurpassed.empty() && are_near(unsurpassed.back(), index);
    unsurpassed.push_back(index);
  }
  std::vector<CoincidentEvent> kept;
  for (std::size_t index = 0; index < events.size(); ++index) {
    if (!is_beaten[index]) kept.push_back(events[index]);
  }
  return kept;
}

void keep_loudest(std::size_t count, std::vector<CoincidentEvent>& events) {
  const auto end =
      events.begin() + std::min<std::ptrdiff_t>(std::ssize(events), std::ptrdiff_t(count));
  std::ranges::partial_sort(events, end, {}, [](const CoincidentEvent& event) {
    return std::pair(-event.value, place_of(event));
  });
  events.erase(end, events.end());
  events.shrink_to_fit();
}

}  // namespace gwchi2
