#include "campaign/population/table_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/random.hpp"

namespace gwchi2 {

std::size_t TableRows::group_count() const {
  return drawn.empty() ? 0 : std::ranges::max(drawn, {}, &TableRow::group).group + 1;
}

TableRow TableRows::row_at(double fraction, double second_fraction) const {
  const auto among = [](std::size_t size, double share) {
    return static_cast<std::size_t>(share * static_cast<double>(size));
  };
  if (positions.empty()) return drawn[among(count(), fraction)];
  const std::size_t row = positions[among(positions.size(), fraction)];
  return drawn[row < count() ? row : among(count(), second_fraction)];
}

void TableRows::set_aside_for_training(double share) {
  const std::size_t groups = group_count();
  const RandomStream random(0, "training share", 0);
  std::vector<std::pair<double, std::size_t>> shuffled;
  shuffled.reserve(groups);
  for (std::uint32_t group = 0; group < groups; ++group)
    shuffled.emplace_back(random.uniform("group", group), group);
  std::ranges::sort(shuffled);
  std::vector<std::size_t> places(groups);
  for (std::size_t place = 0; place < groups; ++place) places[shuffled[place].second] = place;

  const std::size_t training = std::clamp<std::size_t>(
      static_cast<std::size_t>(std::lround(share * static_cast<double>(groups))), 1, groups - 1);
  for (TableRow row : std::exchange(drawn, {})) {
    const std::size_t place = places[row.group];
    row.group = place < training ? place : place - training;
    (place < training ? set_aside : drawn).push_back(row);
  }
  positions.clear();
}

TableRows TableRows::for_training() const {
  if (set_aside.empty()) return *this;
  return {.drawn = set_aside, .in_order = in_order, .strain_gps = strain_gps};
}

TableRows TableRows::shuffled() const {
  TableRows rows{.drawn = drawn, .in_order = true, .strain_gps = strain_gps};
  const RandomStream random(0, "order of rows", 0);
  for (auto left = static_cast<std::uint32_t>(count()); left > 1; --left)
    std::swap(rows.drawn[left - 1],
              rows.drawn[static_cast<std::size_t>(random.uniform("row", left) * left)]);
  return rows;
}

}  // namespace gwchi2
