#pragma once

#include "campaign/trial/outcome.hpp"
#include "io/hdf5/hdf5_output.hpp"
#include "parallel/world.hpp"

/// Files that all ranks write together, with parallel HDF5. Every rank makes the same calls.
namespace gwchi2 {

struct SharedFile {
  std::filesystem::path path;
  StoredFormat format;
  std::uint64_t max_bytes;  ///< no more than this is written
};

/// Makes the file through `fill`. The root rank supplies the arrays that all ranks hold.
void write_together(const World& world, const SharedFile& file,
                    const std::function<void(const ArrayWriter& root)>& fill);

/// Deals out rows of `width` values in slices of bounded size, so that no rank holds them all. Each
/// rank visits equally many, so some may be empty. Before any slice it may throw Stopped.
void visit_own_slices(const World& world, const Batch& all, std::size_t width,
                      const std::function<void(const Batch& slice)>& visit);

/// Writes this rank's rows, which start at row `first` and may be none.
void write_slice(const World& world, const ColumnWriter& writer, std::span<const double> rows,
                 std::uint64_t first);

}  // namespace gwchi2
