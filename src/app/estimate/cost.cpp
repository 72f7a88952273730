#include "app/estimate/cost.hpp"

#include "app/console.hpp"

namespace gwchi2 {

std::string Cost::text() const {
  double total_s = 0;
  for (const Part& part : parts) total_s += part.cpu_s;
  std::vector<std::vector<std::string>> table{{"phase", "CPU time", "from"}};
  for (const auto& [what, cpu_s, sample] : parts) {
    if (cpu_s >= 0.05 || !sample.empty())
      table.push_back({what, duration_text(cpu_s), sample.empty() ? "all of it" : sample});
  }
  std::string text = table_text(table) + "\n";
  for (const std::string& note : notes) text += note + "\n";
  if (!notes.empty()) text += "\n";
  return text +
         fmt::format(
             "Time: {} {} on one core, set-up included.\n"
             "Memory: about {:.0f} MB a rank, with {:.0f} MB for the tests' cache.\n"
             "Disk: about {:.1f} MB for the result, and {:.1f} MB for journals while it runs.\n",
             is_lower_bound ? "at least" : "about", duration_text(total_s), memory_bytes / 1e6,
             cache_bytes / 1e6, result_bytes / 1e6, journal_bytes / 1e6);
}

}  // namespace gwchi2
