#include "chi2/family.hpp"

#include <algorithm>

namespace gwchi2 {

std::string read_population_name(OptionReader& keys, std::string_view key, std::string_view what,
                                 const std::vector<std::string_view>& names) {
  std::string name = keys.text(key);
  if (keys.has(key) && std::ranges::count(names, name) == 0) {
    keys.fault(key, "no population of {} has that name. {}", what,
               names.empty() ? "Add one." : suggestion(name, names));
  }
  return name;
}

}  // namespace gwchi2
