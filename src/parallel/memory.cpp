#include "parallel/memory.hpp"

#include <mpi.h>

#include "campaign/trial/memory_need.hpp"
#include "core/faults.hpp"
#include "core/memory_limits.hpp"
#include "parallel/mpi_waits.hpp"

namespace gwchi2 {
namespace {

struct Node {
  int ranks;
  double bytes;
};

Node summed_over_node(const World& world, double bytes) {
  const MpiTurn turn = turn_of_all(world);
  MPI_Comm ranks = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks_of(world), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &ranks);
  Node node{};
  MPI_Comm_size(ranks, &node.ranks);
  MPI_Allreduce(&bytes, &node.bytes, 1, MPI_DOUBLE, MPI_SUM, ranks);
  MPI_Comm_free(&ranks);
  return node;
}

/// The least memory that any rank may take, if those on a node share it evenly.
double room_bytes(const World& world) {
  const double own =
      std::min(address_space_left_bytes(), node_memory_bytes() / summed_over_node(world, 0).ranks);
  return -world.greatest(-own);
}

std::string remedy_for_unsliced(const MemoryNeed& need) {
  if (need.test_bytes < need.trial_bytes)
    return "Lower data.duration_s or data.f_high_hz, or give each rank more memory.";
  return fmt::format(
      "The tests and rankings take {:.0f} MB of that, and [{}] the most. Make it smaller, lower "
      "data.duration_s or data.f_high_hz, or give each rank more memory.",
      need.test_bytes / 1e6, need.largest_test);
}

std::string remedy_for_filters(const World& world, const MemoryNeed& need, int slices) {
  return fmt::format(
      "The bank's filters take {:.0f} MB in all, and ranks can share them as slices. {}, or give "
      "each rank more memory.",
      need.filter_bytes / 1e6,
      slices < world.size() ? fmt::format("Raise --slices (now {})", slices)
                            : "Run on more ranks, and on more nodes if one cannot hold them");
}

}  // namespace

void require_memory(const World& world, double bytes, std::string_view remedy) {
  const Node node = summed_over_node(world, bytes);
  world.together([&] {
    const auto refuse = [&](const std::string& reason) {
      throw input_error("this needs at least {:.0f} MB of memory a rank, but {}. {}", bytes / 1e6,
                        reason, remedy);
    };
    if (const double left = address_space_left_bytes(); bytes > left)
      refuse(fmt::format("ulimit leaves it {:.0f} MB", left / 1e6));
    if (const double limit = node_memory_bytes(); node.bytes > limit) {
      refuse(fmt::format("the job may use {:.0f} MB on a node with {} of its ranks", limit / 1e6,
                         node.ranks));
    }
  });
}

void require_memory(const World& world, const CampaignSpec& spec) {
  const MemoryNeed need = world.together([&] { return MemoryNeed(spec); });
  require_memory(world, need.unsliced_bytes(), remedy_for_unsliced(need));
}

void require_memory(const World& world, const CampaignSpec& spec, int slices) {
  const MemoryNeed need = world.together([&] { return MemoryNeed(spec); });
  const bool would_slices_help = need.unsliced_bytes() < room_bytes(world);
  require_memory(
      world, need.bytes(slices),
      would_slices_help ? remedy_for_filters(world, need, slices) : remedy_for_unsliced(need));
}

int slices_that_fit(const World& world, const CampaignSpec& spec) {
  constexpr double min_bytes_to_slice = 20e6;
  const MemoryNeed need = world.together([&] { return MemoryNeed(spec); });
  const double allowed_bytes =
      std::max((room_bytes(world) - need.unsliced_bytes()) / 2, min_bytes_to_slice);
  for (int slices = 1; slices < world.size(); ++slices) {
    if (world.size() % slices == 0 && need.filter_bytes / slices <= allowed_bytes) return slices;
  }
  return world.size();
}

}  // namespace gwchi2
