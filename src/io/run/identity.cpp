#include "io/run/identity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view shard_key = "--shard";
constexpr std::string_view strain_key = "--strain";
constexpr std::string_view hash_prefix = "sha256:";

using Role = Option::Role;
using Affects = SectionKind::Affects;

std::string list_key(std::string_view kind) { return fmt::format("the list of {} sections", kind); }

/// How a key such as "population.signals.count" affects the reuse of rows.
struct KeyRole {
  Affects affects = Affects::rows;
  Role role = Role::plain;

  explicit KeyRole(std::string_view name) {
    const std::size_t dot = name.rfind('.');
    if (dot == name.npos) role = Role::verbatim;  // not a config key, such as --shard
    const auto section =
        std::ranges::find(section_kinds(), name.substr(0, name.find('.')), &SectionKind::name);
    if (section == section_kinds().end()) return;
    affects = section->affects;
    const auto option = std::ranges::find(section->options, name.substr(dot + 1), &Option::name);
    const auto is_function = [](const Option& one) { return one.role == Role::function; };
    if (option != section->options.end()) {
      role = option->role;
    } else if (std::ranges::any_of(section->options, is_function)) {
      role = Role::verbatim;  // an argument of a Python function
    }
    if (role == Role::estimate) affects = Affects::estimates;
  }
};

/// One spelling of a value, for all those that differ only in blanks, letter case or the form of
/// their numbers. Labels and paths stay as they are.
std::string canonical(std::string_view name, std::string_view value) {
  if (KeyRole(name).role == Role::verbatim) return std::string(value);
  std::string plain;
  for (const std::string_view word : split(value, " \t,;()")) {
    // A double would round a long seed.
    const std::optional<double> number = parse_number(word);
    plain += number && std::abs(*number) < 0x1p53 ? fmt::to_string(*number) : lower_case(word);
    plain += ' ';
  }
  return plain;
}

/// An empty value is an unset key.
bool keeps_trials(std::string_view name, std::string_view was, std::string_view is) {
  const KeyRole key(name);
  if (key.role == Role::trial_count) return !was.empty() && parse_number(is) >= parse_number(was);
  if (key.role == Role::precision) return !is.empty() && parse_number(is) <= parse_number(was);
  return key.affects == Affects::estimates;
}

/// A hash of the function's name, its file and the modules that it imports.
std::string hash_of_function(std::string_view value, const StoredInputs& own) {
  std::string text(trimmed(value.substr(value.rfind(':') + 1)));
  for (const auto& [key, input] : own) text += fmt::format("\n{} {}", key, input.sha256);
  return sha256(text);
}

std::string describe(std::string_view name, std::string_view was, std::string_view is) {
  if (was.starts_with(hash_prefix) && is.starts_with(hash_prefix))
    return fmt::format("the contents of {} changed", name);
  const auto shown = [](std::string_view value) {
    return value.empty() ? "unset" : value.starts_with(hash_prefix) ? "a file" : excerpt(value);
  };
  return fmt::format("{} was {} and is now {}", name, shown(was), shown(is));
}

}  // namespace

Identity::Identity(const Config& resolved, const StoredInputs& inputs, Shard shard) {
  for (const Section& section : resolved.sections()) {
    if (!section.label.empty()) {
      // Rows and columns are stored by position.
      std::string& order = values_[list_key(section.kind)];
      order += (order.empty() ? "" : ", ") + section.label;
    }
    for (const Setting& setting : section.settings) {
      const std::string name = section.name() + "." + setting.key;
      const auto input = inputs.find(name);
      values_[name] = setting.value;
      if (input == inputs.end()) continue;
      values_[name] = std::string(hash_prefix) +
                      (KeyRole(name).role == Role::function
                           ? hash_of_function(setting.value, python_inputs(inputs, name))
                           : input->second.sha256);
    }
  }
  values_[std::string(shard_key)] = shard.text();
}

// Names and values take a line each, since any other character may be in them.
Identity::Identity(std::string_view text) {
  const auto lines = split(text, "\n");
  for (std::size_t i = 0; i + 1 < lines.size(); i += 2)
    values_.emplace(lines[i], lines[i + 1].substr(1));
}

std::string Identity::text() const {
  std::string text;
  for (const auto& [name, value] : values_) text += fmt::format("{}\n\t{}\n", name, value);
  return text;
}

std::string Identity::fingerprint() const {
  std::string text;
  for (const auto& [name, value] : values_) {
    const auto [affects, role] = KeyRole(name);
    const bool sets_amount =
        name == shard_key || role == Role::trial_count || role == Role::precision;
    if (affects == Affects::rows && !sets_amount && !ignores(name))
      text += fmt::format("{}\n\t{}\n", name, canonical(name, value));
  }
  return sha256(text);
}

Identity::Changes Identity::since(const Identity& earlier) const {
  if (is_search() != earlier.is_search()) {
    const std::string change = is_search() ? "this is a search" : "this is a campaign";
    return {{change}, {change}};
  }
  std::set<std::string_view> names;
  for (const auto* values : {&values_, &earlier.values_}) {
    for (const auto& [name, value] : *values) names.insert(name);
  }
  Changes changes;
  for (const std::string_view name : names) {
    const std::string_view was = earlier.value(name);
    const std::string_view is = value(name);
    if (ignores(name) || canonical(name, was) == canonical(name, is)) continue;
    changes.all.push_back(describe(name, was, is));
    if (!keeps_trials(name, was, is)) changes.incompatible.push_back(changes.all.back());
  }
  return changes;
}

Identity Identity::of_search(const Config& resolved, const StoredInputs& inputs,
                             std::string_view strain_sha256) {
  Identity identity(resolved, inputs, {});
  identity.values_.emplace(strain_key, fmt::format("{}{}", hash_prefix, strain_sha256));
  return identity;
}

std::string_view Identity::value(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::string_view() : found->second;
}

bool Identity::is_search() const { return values_.contains(strain_key); }

bool Identity::ignores(std::string_view name) const {
  const auto [affects, role] = KeyRole(name);
  return affects == Affects::nothing ||
         (role == Role::clustering && !is_search() && !values_.contains(list_key("ranking")));
}

Shard Identity::shard() const {
  const auto found = values_.find(shard_key);
  return found == values_.end() ? Shard() : Shard::parse(found->second);
}

Identity Identity::with(Shard shard) const {
  Identity changed = *this;
  changed.values_[std::string(shard_key)] = shard.text();
  return changed;
}

}  // namespace gwchi2
