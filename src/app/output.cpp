#include "app/output.hpp"

#include "app/console.hpp"
#include "io/hdf5/checksums.hpp"
#include "io/run/result_format.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view move_it = "Move it, or add --force to replace it.";

/// PATH.WORD, or else PATH.WORD-2 and so on.
fs::path unused_name(const fs::path& path, std::string_view word) {
  fs::path name = fmt::format("{}.{}", path.string(), word);
  for (int number = 2; !file_state(name).empty(); ++number)
    name = fmt::format("{}.{}-{}", path.string(), word, number);
  return name;
}

/// A result is replaced whenever it is extended, with no --force to warn its user.
bool is_result_with_additions(const fs::path& path) try {
  const hdf5::Group root = hdf5::Group::open_file(path);
  return result_format.is_of(root) && has_additions(root);
} catch (const hdf5::Error&) {
  return false;
}

bool must_be_kept(const fs::path& path) {
  if (!exists(path)) return is_symlink(path);
  return file_size(path) > 0 && (!was_written_by_gwchi2(path) || is_result_with_additions(path));
}

}  // namespace

Output::Output(const World& world, fs::path path, IfPresent if_present, std::string_view flag)
    : world_(&world), path_(std::move(path)), replaces_(world.from_root([&] {
        require_writable(path_, if_present, flag);
        return if_present == IfPresent::replace ? file_state(path_) : "";
      })) {}

bool Output::is_free() const {
  const std::string state = file_state(path_);
  return state.empty() || state == replaces_;
}

void Output::refuse_as_taken(std::string_view remedy) const {
  throw std::runtime_error(fmt::format("{} {} while this job ran, and was left as it is. {}",
                                       path_.string(), replaces_.empty() ? "appeared" : "changed",
                                       remedy));
}

void Output::require_free() const {
  world_->on_root([&] {
    if (!is_free()) refuse_as_taken(move_it);
  });
}

void Output::write(const Step& step) const {
  write_then({}, step, [&](PendingFile& pending) {
    const fs::path other = unused_name(path_, "new");
    pending.commit_as(other);
    refuse_as_taken(fmt::format("This job's file is {}. Rename it as you wish.", other.string()));
  });
}

void Output::write_on_root(const Step& step) const {
  write([&](const fs::path& draft) { world_->on_root([&] { step(draft); }); });
}

void Output::write_from_journals(const fs::path& draft, const Step& step) const {
  write_then(draft, step, [&](PendingFile& /*pending*/) { refuse_as_taken(move_it); });
}

void Output::write_then(const fs::path& draft, const Step& step,
                        const std::function<void(PendingFile&)>& if_taken) const {
  std::optional<PendingFile> pending;
  const std::string name =
      world_->from_root([&] { return pending.emplace(path_, draft).draft().string(); });
  const RemovalOnSignal removal(name);
  step(name);
  world_->on_root([&] {
    pending->sync();  // this may take long, so it comes before the last look
    if (!is_free()) return if_taken(*pending);
    if (must_be_kept(path_)) {
      const fs::path kept = unused_name(path_, "kept");
      rename(path_, kept);
      say(*world_, "The file that was at {} holds what gwchi2 did not write, so it is kept as {}.",
          path_.string(), kept.string());
    }
    pending->commit();
  });
}

}  // namespace gwchi2
