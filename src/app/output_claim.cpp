#include "app/output_claim.hpp"

#include <fmt/format.h>

#include "core/bytes.hpp"
#include "io/result_reader.hpp"
#include "numeric/simd.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view simd_note = "simd";
constexpr std::string_view replacing_note = "replacing";

/// Whether the earlier trials can be kept. If not, only `force` lets the run go on.
bool keeps(const Identity::Changes& changes, const std::filesystem::path& place, bool force) {
  if (changes.losing.empty()) return true;
  if (force) return false;
  const auto shown =
      std::span(changes.losing).first(std::min<std::size_t>(changes.losing.size(), 8));
  throw InputError(fmt::format(
      "{} holds trials of a different campaign: {}{}. Undo that, choose another --output, or add "
      "--force to discard them.",
      place.string(), fmt::join(shown, "; "),
      shown.size() < changes.losing.size() ? "; and more" : ""));
}

void inherit_result(const std::filesystem::path& output, const Identity& identity,
                    Inheritance& found) {
  std::optional<ResultReader> result;
  try {
    result.emplace(output);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} To replace it, add --force.", error.what()));
  }
  const Identity::Changes changes = identity.since(result->identity());
  found = {changes.all.empty(), keeps(changes, output, false), result->simd_target()};
}

Inheritance inherit(const std::filesystem::path& output, const RunFolder& folder,
                    const Identity& identity, bool force) {
  Inheritance found;
  const std::optional<std::string> earlier = folder.note(identity_note);
  const bool has_trials = earlier && !folder.journals().empty();
  const bool resumes =
      earlier && keeps(identity.since(Identity(*earlier)), folder.path(), force || !has_trials);
  // A forced run that was stopped goes on without asking again about the result that it replaces.
  const bool replacing = resumes && is_being_replaced(folder);
  if (exists(output) && !force && !replacing) inherit_result(output, identity, found);

  if (resumes) {
    found.simd_target = folder.note(simd_note).value_or(found.simd_target);
  } else {
    folder.clear();
  }
  if (exists(output) && force) folder.set_note(replacing_note, "");
  return found;
}

}  // namespace

bool is_being_replaced(const RunFolder& folder) { return folder.note(replacing_note).has_value(); }

OutputClaim::OutputClaim(const World& world, std::filesystem::path output, const Identity& identity,
                         bool force)
    : world_(&world), output_(std::move(output)), folder_(output_) {
  const std::string bytes = world.from_root([&] {
    require_writable(output_, true);
    folder_.claim();
    try {
      inheritance_ = inherit(output_, folder_, identity, force);
    } catch (const InputError&) {
      release_if_empty();
      throw;
    }
    std::string shared;
    put(shared, inheritance_.finished);
    put(shared, inheritance_.reuses_result);
    put_all(shared, inheritance_.simd_target);
    return shared;
  });
  ByteReader reader(bytes);
  inheritance_ = {reader.take<bool>(), reader.take<bool>(), reader.take_all<std::string>()};
}

void OutputClaim::record_attempt(const Identity& identity) const {
  world_->on_root([&] {
    if (!folder_.note(simd_note)) folder_.set_note(simd_note, simd_target());
    folder_.set_note(identity_note, identity.text());
  });
}

std::vector<std::filesystem::path> OutputClaim::row_files() const {
  const std::string names = world_->from_root([&] {
    std::string list;
    for (const auto& journal : folder_.journals()) list += journal.filename().string() + "\n";
    return list;
  });
  std::vector<std::filesystem::path> files;
  if (inheritance_.reuses_result) files.push_back(output_);
  for (const std::string_view name : split(names, "\n")) files.push_back(folder_.path() / name);
  return files;
}

void OutputClaim::close(std::string_view summary) {
  folder_.remove();
  if (world_->is_root()) fmt::print("{}", summary);
}

void OutputClaim::close_as_finished() {
  close(fmt::format("{} is already finished, and was left as it is.\n", output_.string()));
}

void OutputClaim::release_if_empty() {
  std::error_code ignored;
  if (!exists(folder_.path() / identity_note, ignored)) folder_.remove();
}

void OutputClaim::release_if_no_trials() {
  if (world_->is_root() && folder_.journals().empty()) folder_.remove();
}

}  // namespace gwchi2
