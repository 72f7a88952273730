#include "io/input/strain_flags.hpp"

#include <algorithm>

#include "core/faults.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

const QualityFlag* find_flag(const std::vector<QualityFlag>& flags, std::string_view name) {
  const auto flag = std::ranges::find_if(
      flags, [&](const QualityFlag& one) { return same_ignoring_case(one.name, name); });
  return flag == flags.end() ? nullptr : &*flag;
}

}  // namespace

std::vector<MarkedTimes> failing(const std::vector<QualityFlag>& flags,
                                 const std::vector<std::string>& asked) {
  std::vector<MarkedTimes> all;
  const auto require = [&](std::string_view name, bool is_set) {
    const QualityFlag* flag = find_flag(flags, name);
    if (flag == nullptr) return false;
    all.push_back({fmt::format("{} the flag {}", is_set ? "fail" : "have", excerpt(flag->name)),
                   is_set ? flag->clear : flag->set});
    return true;
  };
  for (const std::string_view word : asked) {
    if (same_ignoring_case(word, "usual")) {
      for (const char* name : {"DATA", "DEFAULT", "CBC_CAT1"}) require(name, true);
    } else if (const std::string_view name = word.substr(word.starts_with('-') ? 1 : 0);
               !require(name, name == word)) {
      throw input_error("it has no quality flag {}, which strain.flags asks for. {}", excerpt(name),
                        flags.empty() ? "It has none at all." : suggestion(name, names_of(flags)));
    }
  }
  return all;
}

GpsTimes doubtful(const std::vector<QualityFlag>& flags) {
  const QualityFlag* flag = find_flag(flags, "CBC_CAT2");
  return flag == nullptr ? GpsTimes() : flag->clear;
}

std::vector<MarkedTimes> injected(const std::vector<QualityFlag>& flags) {
  std::vector<MarkedTimes> all;
  for (const std::string_view kind : {"CBC", "BURST", "DETCHAR"}) {
    const std::string name = fmt::format("NO_{}_HW_INJ", kind);
    if (const QualityFlag* flag = find_flag(flags, name)) all.push_back({name, flag->clear});
    // Before O1 the bits had the opposite sense.
    if (const QualityFlag* flag = find_flag(flags, fmt::format("HW_{}", kind)))
      all.push_back({name, flag->set});
  }
  return all;
}

}  // namespace gwchi2
