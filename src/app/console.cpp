#include "app/console.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory_limits.hpp"
#include "core/resources.hpp"

namespace gwchi2 {

void say(const std::string& line) { std::fputs((line + "\n").c_str(), stderr); }

void say(const World& world, const std::vector<std::string>& lines) {
  if (!world.speaks()) return;
  for (const std::string& line : lines) say(line);
}

void warn(const World& world, const Warnings& warnings) {
  for (const std::string& warning : warnings) say(world, "Warning: {}", warning);
}

void say_written(const World& world, const std::filesystem::path& output) {
  say(world, "Wrote {}. Peak memory: {:.0f} MB a rank.", output.string(),
      world.greatest(peak_memory_mb()));
}

std::string table_text(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      text += fmt::format("{:<{}}  ", row[i], widths[i]);
    text += row.back() + "\n";
  }
  return text;
}

std::string duration_text(double seconds) {
  if (seconds < 10) return fmt::format("{:.1f} s", seconds);
  const auto whole = std::llround(seconds);
  if (whole < 120) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace gwchi2
