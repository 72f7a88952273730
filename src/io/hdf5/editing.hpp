#pragma once

#include "io/hdf5/hdf5.hpp"

/// What it takes to add to a copy of another program's file.
namespace gwchi2::hdf5 {

/// The root of a file that this rank alone changes.
[[nodiscard]] Group open_for_editing(const std::filesystem::path& path);

/// Whether a name in the group is its own, and no soft or external link.
[[nodiscard]] bool is_hard_link(const Group& group, const std::string& name);

/// References to the object stay valid.
void rename_link(const Group& group, const std::string& from, const std::string& to);

/// Some rows of a one-dimensional dataset of integers. Unsigned ones keep their bits.
[[nodiscard]] std::vector<std::int64_t> read_integers(const Dataset& dataset, std::uint64_t first,
                                                      std::uint64_t count);

/// Consecutive rows of a dataset.
struct RowRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

/// Makes the dataset `name`, with a reference to each range of the group's dataset `target`.
void make_region_references(const Group& group, const std::string& name, const std::string& target,
                            std::span<const RowRange> ranges);

}  // namespace gwchi2::hdf5
