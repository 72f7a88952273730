#include "campaign/input_files.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gwchi2 {

std::optional<std::string> about_other_detectors(const std::vector<std::string>& detectors,
                                                 std::string_view detector) {
  const auto is_other = [&](const std::string& name) {
    return !detector.empty() && !name.empty() && !same_ignoring_case(name, detector);
  };
  const auto first = std::ranges::find_if(detectors, is_other);
  if (first == detectors.end()) return std::nullopt;
  return fmt::format(
      "the data are from {}, and {} of its {} rows are from another detector, such as {}. They "
      "are used all the same; leave them out if that is wrong.",
      detector, std::ranges::count_if(detectors, is_other), detectors.size(), excerpt(*first));
}

}  // namespace gwchi2
