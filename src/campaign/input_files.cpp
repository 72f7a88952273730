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
      "the data are from {}, and another detector, such as {}, gave {} of the {} in use. Leave "
      "those out if that is wrong.",
      detector, excerpt(*first), std::ranges::count_if(detectors, is_other),
      counted(detectors.size(), "row"));
}

}  // namespace gwchi2
