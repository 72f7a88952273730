#include "parallel/shared_file.hpp"

#include <fcntl.h>

#include "core/mpi_turn.hpp"
#include "io/files.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {

void write_together(const World& world, const SharedFile& file,
                    const std::function<void(const ArrayWriter& root)>& fill) {
  // Parallel HDF5 can hang if the disk fills under it, so the room is claimed first: once to see
  // that it is there, and again after HDF5 has emptied the file.
  const auto reserve = [&] {
    world.on_root([&] { File(file.path, O_WRONLY | O_CREAT).reserve(file.max_bytes); });
  };
  reserve();
  const MpiTurn turn = mpi_turn();
  std::optional<ArrayWriter> root;
  world.together([&] {
    root.emplace(hdf5::Group::create_file(file.path, hdf5::Group::Writers::all_ranks),
                 world.is_root());
  });
  reserve();
  world.together([&] { file.format.stamp(root->group()); });
  fill(*root);
  world.together([&] { root->group().flush(); });
  world.together([&] { root.reset(); });
}

void visit_own_slices(const World& world, const Batch& all, std::size_t width,
                      const std::function<void(const Batch& slice)>& visit) {
  constexpr std::uint64_t max_slice_bytes = 16 << 20;
  const auto ranks = static_cast<std::uint64_t>(world.size());
  const std::uint64_t size =
      std::min(1 + max_slice_bytes / (sizeof(double) * width), (all.count + ranks - 1) / ranks);
  for (std::uint64_t start = all.first; start < all.end(); start += size * ranks) {
    stop_if_asked(world);
    const std::uint64_t first =
        std::min(start + size * static_cast<std::uint64_t>(world.rank()), all.end());
    visit({all.population, first, std::min(size, all.end() - first)});
  }
}

void write_slice(const World& world, const ColumnWriter& writer, std::span<const double> rows,
                 std::uint64_t first) {
  for (std::size_t column = 0; column < writer.width(); ++column)
    world.together([&] { writer.write(column, rows, first); });
}

}  // namespace gwchi2
