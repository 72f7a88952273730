#include "core/faults.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <span>

namespace gwchi2 {

void Faults::remark(std::string message) {
  if (std::ranges::count(remarks_, message) == 0) remarks_.push_back(std::move(message));
}

void Faults::throw_if_any() const {
  if (messages_.empty()) return;
  if (messages_.size() == 1) throw InputError(messages_.front());

  constexpr std::size_t max_shown = 30;
  const auto shown = std::span(messages_).first(std::min(messages_.size(), max_shown));
  throw input_error("{} faults in the input:\n  {}{}", messages_.size(), fmt::join(shown, "\n  "),
                    shown.size() < messages_.size() ? "\n  ..." : "");
}

}  // namespace gwchi2
