#pragma once

#include <optional>

#include "app/command_line.hpp"
#include "app/launch_check.hpp"
#include "app/output.hpp"
#include "core/resources.hpp"
#include "parallel/rank_work.hpp"

namespace gwchi2 {

/// What a subcommand is called with.
class Invocation {
 public:
  /// `world` is already there if a launcher started the process.
  Invocation(Arguments arguments, std::optional<World>& world)
      : arguments_(std::move(arguments)), world_(&world) {}

  [[nodiscard]] const Arguments& arguments() const { return arguments_; }
  [[nodiscard]] const std::string& operand() const { return arguments_.operands.front(); }

  [[nodiscard]] std::filesystem::path output() const { return arguments_.value("output"); }
  /// What --force says.
  [[nodiscard]] IfPresent if_present() const {
    return arguments_.has("force") ? IfPresent::replace : IfPresent::refuse;
  }
  /// Throws InputError on every rank, unless the output can be written.
  [[nodiscard]] Output require_output() const { return {world(), output(), if_present()}; }
  [[nodiscard]] double started_at_s() const { return started_at_s_; }

  /// Starts MPI if need be. A command that never asks runs where MPI cannot, as on a login node.
  [[nodiscard]] const World& world() const {
    if (!world_->has_value()) require_one_job(world_->emplace());
    return world_->value();
  }

  /// Shares set-up over the ranks, and saves none of it.
  [[nodiscard]] SharedWork& work() const {
    return work_ ? *work_ : work_.emplace(world(), nullptr);
  }

 private:
  Arguments arguments_;
  std::optional<World>* world_;
  mutable std::optional<RankWork> work_;
  double started_at_s_ = wall_s();
};

struct Command {
  enum class Runs : std::uint8_t {
    on_root,
    on_all_ranks,
    resumably,  ///< on all ranks, and a signal stops it at a point that it can continue from
  };

  Usage usage;
  void (*run)(const Invocation& invocation);

  Runs runs = Runs::on_root;
};

inline constexpr Flag output_flag{"output", "FILE", "the file to write", Flag::Use::required};
inline constexpr Flag force_flag{
    "force", "", "replace the output; a file that gwchi2 did not write is moved aside"};

// Each is in the file of its name.
[[nodiscard]] Command run_command();
[[nodiscard]] Command check_command();
[[nodiscard]] Command bank_command();
[[nodiscard]] Command ambiguity_command();
[[nodiscard]] Command tune_command();
[[nodiscard]] Command compress_command();
[[nodiscard]] Command replay_command();
[[nodiscard]] Command search_command();
[[nodiscard]] Command rescore_command();
[[nodiscard]] Command condition_command();
[[nodiscard]] Command merge_command();
[[nodiscard]] Command submit_command();
[[nodiscard]] Command status_command();
[[nodiscard]] Command list_command();

}  // namespace gwchi2
