#include "campaign/population/training_share.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace gwchi2 {
namespace {

std::string_view value_of(const Section& section, std::string_view key) {
  const Setting* setting = section.find(key);
  return setting != nullptr ? std::string_view(setting->value) : "";
}

/// For the section of a test or of a ranking.
bool learns_from(const Section& learner, const Section& population) {
  if (learner.kind == "chi2") return value_of(learner, "population") == population.label;
  if (learner.kind != "ranking" || !same_ignoring_case(value_of(learner, "statistic"), "learnt") ||
      learner.find("file") != nullptr)
    return false;
  if (learner.find("glitches") == nullptr)
    return parse_number(value_of(population, "rate_per_hour")) > 0;
  // A label may itself hold blanks.
  std::string names = fmt::format(" {} ", value_of(learner, "glitches"));
  std::ranges::replace_if(names, [](char c) { return c == ',' || c == '\t'; }, ' ');
  return names.find(" " + population.label + " ") != names.npos;
}

bool agree_on(const Section& one, const Section& other, const std::vector<std::string_view>& keys) {
  return std::ranges::all_of(
      keys, [&](std::string_view key) { return value_of(one, key) == value_of(other, key); });
}

/// A kind's keys other than its parameters say which rows it has.
bool have_same_rows(const Section& one, const Section& other) {
  return one.kind == other.kind && std::ranges::any_of(injection_kinds(), [&](const auto& kind) {
           return same_ignoring_case(value_of(one, "kind"), kind.name) &&
                  same_ignoring_case(value_of(other, "kind"), kind.name) &&
                  agree_on(one, other, names_of(kind.options));
         });
}

/// What tells a row from the others of its file: its time in the strain, or else its place.
std::set<double> marks_of(const TableRows& rows) {
  std::set<double> marks;
  for (const TableRow& row : rows.drawn) {
    marks.insert(rows.strain_gps.empty() ? static_cast<double>(row.in_file)
                                         : rows.strain_gps[row.position]);
  }
  return marks;
}

std::size_t shared_rows(const Population& learnt, const Population& scored) {
  if (scored.count == 0 || !agree_on(learnt.section, scored.section, {"table", "file"})) return 0;
  const std::set<double> training = marks_of(learnt.prior.rows.for_training());
  return static_cast<std::size_t>(std::ranges::count_if(
      marks_of(scored.prior.rows), [&](double mark) { return training.contains(mark); }));
}

}  // namespace

bool is_learnt_from_and_scored(const Section& population, const Config& config) {
  bool is_learnt_from = false;
  bool is_scored = false;
  for (const Section& other : config.sections()) {
    if (!have_same_rows(population, other)) continue;
    is_scored = is_scored || parse_number(value_of(other, "count")) != 0;
    is_learnt_from =
        is_learnt_from || std::ranges::any_of(config.sections(), [&](const auto& test) {
          return learns_from(test, other);
        });
  }
  return is_learnt_from && is_scored;
}

void read_training_share(OptionReader& reader, const JointPrior& joint, bool is_split_by_default,
                         TableRows& rows) {
  constexpr std::string_view key = training_share_option.name;
  const bool can_split = rows.group_count() > 1;
  if (is_split_by_default && can_split) reader.set_default(key, "0.5");
  if (!reader.has(key)) return;
  const double share = reader.number(key, {0, 0.999});
  if (share == 0) return;
  if (can_split) {
    rows.set_aside_for_training(share);
    reader.remark("keeps {} of its {} rows for training, and is scored on the others.",
                  rows.set_aside.size(), joint.size());
  } else if (joint.key.empty() || joint.size() > 0) {
    reader.fault(key, "the population has no table or file of two rows or more. Remove this key.");
  }
}

void warn_of_shared_rows(Config& config, std::span<const Population> populations, Faults& faults) {
  for (Section& learner : config.sections()) {
    for (const Population& scored : populations) {
      std::size_t shared = 0;
      for (const Population& learnt : populations) {
        if (learns_from(learner, learnt.section))
          shared = std::max(shared, shared_rows(learnt, scored));
      }
      if (shared == 0) continue;
      OptionReader(learner, {}, faults)
          .warn(
              "learns from {0} that {1} is scored on, so its leak on {1} flatters it. Judge it "
              "on others.",
              counted(shared, "row"), scored.name());
    }
  }
}

}  // namespace gwchi2
