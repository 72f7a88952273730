#include "app/slicing.hpp"

#include "app/console.hpp"
#include "core/text.hpp"
#include "parallel/memory.hpp"

namespace gwchi2 {

std::optional<int> asked_slices(const Arguments& arguments, std::optional<int> ranks) {
  if (!arguments.has(slices_flag.name)) return std::nullopt;
  const auto slices = static_cast<int>(arguments.count(slices_flag.name, 1'000'000, 1));
  if (!ranks || *ranks % slices == 0) return slices;
  throw input_error(
      "--slices is {0}, but each slice needs the same number of ranks, and the job has {1}. Run it "
      "on a multiple of {0} ranks, or leave the flag out.",
      slices, *ranks);
}

Slicing::Slicing(const Invocation& invocation, const CampaignSpec& spec)
    : world_(&invocation.world()) {
  world_->together([&] {
    asked_ = asked_slices(invocation.arguments(), world_->size());
    if (asked_ <= 1 || !spec.search.engine->is_brute_force) return;
    throw input_error(
        "--slices is {}, but the reference engine keeps no filters to share. Leave the flag out.",
        asked_.value());
  });
}

void Slicing::apply_to(CampaignSpec& spec, const RunFolder* folder, std::string fingerprint) {
  const std::size_t templates = spec.bank.table.rows.size();
  slices_ = asked_ ? *asked_ : slices_that_fit(*world_, spec);
  world_->together([&] {
    if (static_cast<std::size_t>(slices_) <= templates) return;
    throw input_error("--slices is {}, but the bank has only {}. Use fewer slices.", slices_,
                      counted(templates, "template"));
  });
  if (slices_ == 1) return;
  world_->together([&] {
    if (world_->allows_threads()) return;
    throw input_error(
        "the bank is to be in {} slices, but those need MPI_THREAD_SERIALIZED, which this MPI ({}) "
        "does not give. Turn its threads on, or add --slices 1 and give each rank more memory.",
        slices_, World::library());
  });
  say(*world_, "The bank is in {} slices: each rank holds the filters of about {}.", slices_,
      counted(templates / static_cast<std::size_t>(slices_), "template"));
  team_ = std::make_unique<Team>(*world_, slices_, templates, *spec.search.engine, folder,
                                 std::move(fingerprint));
  spec.search.engine = &team_->kind();
}

}  // namespace gwchi2
