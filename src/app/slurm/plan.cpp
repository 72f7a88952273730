#include "app/slurm/plan.hpp"

#include <algorithm>
#include <cctype>

#include "campaign/estimate/quota.hpp"
#include "core/text.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_points = 10'000;

/// One key of a sweep.
struct Axis {
  std::string key;
  std::vector<std::string> values;
};

/// Splits at the commas outside parentheses, so that a prior is one value.
std::vector<std::string> listed_values(std::string_view list) {
  std::vector<std::string> values(1);
  int depth = 0;
  for (const char letter : list) {
    if (letter == '(') ++depth;
    if (letter == ')') --depth;
    if (letter == ',' && depth == 0) {
      values.emplace_back();
    } else {
      values.back() += letter;
    }
  }
  for (std::string& value : values) value = std::string(trimmed(value));
  return values;
}

Axis read_axis(const std::string& text, std::vector<std::string>& keys_taken) {
  const auto refuse = [&](std::string_view reason) {
    throw input_error("--sweep is {}, but {}", excerpt(text), reason);
  };
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos || text.find('.') > sign)
    refuse("it must name a key and its values, as in chi2.allen.bins=8,16,32.");
  Axis axis{std::string(trimmed(text.substr(0, sign))), listed_values(text.substr(sign + 1))};
  if (std::ranges::count(keys_taken, axis.key) > 0)
    refuse(fmt::format("the command line sets {} twice. Keep one.", axis.key));
  keys_taken.push_back(axis.key);
  for (const std::string& value : axis.values) {
    if (value.empty()) refuse("one of its values is empty. Remove the spare comma.");
    if (std::ranges::count(axis.values, value) > 1)
      refuse(fmt::format("it lists {} twice. Keep one.", excerpt(value)));
  }
  return axis;
}

/// It depends on the point's own values alone, so a grid that grows keeps its finished results.
std::string file_name(const std::vector<Override>& values) {
  std::string exact;
  for (const auto& [key, value] : values)
    exact += fmt::format("{}{}={}", exact.empty() ? "" : ",", key, value);
  const auto is_awkward = [](unsigned char letter) {
    return std::isalnum(letter) == 0 &&
           std::string_view("=,.+-_").find(static_cast<char>(letter)) == std::string_view::npos;
  };
  std::string name = exact.substr(0, 160);
  std::ranges::replace_if(name, is_awkward, '_');
  return name == exact ? name + ".h5" : fmt::format("{}-{:.8}.h5", name, sha256(exact));
}

/// Every combination, with the last key changing fastest.
std::vector<Point> grid(const Arguments& arguments, const fs::path& folder) {
  std::vector<std::string> keys_taken;
  keys_taken.reserve(arguments.overrides.size());
  for (const Override& change : arguments.overrides) keys_taken.push_back(change.name);

  std::vector<Point> points(1);
  for (const std::string& text : arguments.flags.at("sweep")) {
    const Axis axis = read_axis(text, keys_taken);
    if (points.size() * axis.values.size() > max_points)
      throw input_error("--sweep makes more than {} campaigns. Use fewer values.", max_points);
    std::vector<Point> longer;
    for (const Point& point : points) {
      for (const std::string& value : axis.values)
        longer.emplace_back(point).values.push_back({axis.key, value});
    }
    points = std::move(longer);
  }
  if (points.size() == 1)
    throw InputError("--sweep has one value, so nothing to compare. List more, with commas.");
  for (Point& point : points) point.result = folder / file_name(point.values);
  return points;
}

std::vector<std::string> read_search_words(const Arguments& arguments) {
  if (!arguments.has("strain")) {
    if (!arguments.has("pycbc-output")) return {};
    throw InputError("--pycbc-output is for a search. Add --strain, or remove it.");
  }
  if (arguments.has("array") || arguments.has("sweep")) {
    throw InputError(
        "--strain makes a search, which takes neither --array nor --sweep. Remove those, and give "
        "it more --tasks.");
  }
  std::vector<std::string> words;
  for (const std::string flag : {"strain", "pycbc-output"}) {
    if (!arguments.has(flag)) continue;
    words.push_back("--" + flag);
    for (const std::string& path : arguments.flags.at(flag))
      words.push_back(fs::current_path() / path);
  }
  return words;
}

fs::path output_path(const Arguments& arguments, const fs::path& config, bool sweeps) {
  if (!arguments.has("output"))
    return fs::absolute(config.stem().string() + (sweeps ? "-sweep" : ".h5"));
  const fs::path output = fs::current_path() / arguments.value("output");
  return sweeps && !output.has_filename() ? output.parent_path() : output;
}

}  // namespace

fs::path shards_folder(const fs::path& result) {
  return result.string() + std::string(shards_extension);
}

Plan::Plan(const Invocation& invocation)
    : config(fs::current_path() / invocation.operand()),
      overrides(invocation.arguments().overrides),
      sweeps(invocation.arguments().has("sweep")),
      if_present(invocation.if_present()),
      search_words(read_search_words(invocation.arguments())) {
  const Arguments& arguments = invocation.arguments();
  output = output_path(arguments, config, sweeps);
  scripts = sweeps ? output / "slurm" : fs::path(output.string() + ".slurm");
  points = sweeps ? grid(arguments, output) : std::vector(1, Point{output});
  if (arguments.has("array")) shards = arguments.count("array", Shard::most, 1);
}

fs::path Plan::report() const {
  return sweeps ? output / "comparison" : fs::path(output.string() + ".report");
}

std::string Plan::shard_name(std::string_view index) const {
  return fmt::format("{}-of-{}.h5", index, shards);
}

}  // namespace gwchi2
