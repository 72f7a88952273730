#pragma once

#include <hdf5.h>

#include "io/hdf5/hdf5.hpp"

/// What the files of this folder that call HDF5 itself share.
namespace gwchi2::hdf5 {

/// Throws the innermost cause on HDF5's error stack.
[[noreturn]] void throw_last_error();

/// Does so if `status` is negative.
template <class Status>
Status check(Status status) {
  if (status < 0) throw_last_error();
  return status;
}

/// The properties with which every file is opened.
[[nodiscard]] Handle file_access();

/// An empty shape is a scalar's.
[[nodiscard]] Handle space_of(const Shape& shape);

/// The dataset's space with `count` rows of its first axis selected, from row `first`.
[[nodiscard]] Handle rows_of(const Dataset& dataset, std::uint64_t first, std::uint64_t count);

/// Whether all ranks write the object's file together.
[[nodiscard]] bool is_in_shared_file(const Object& object);

/// The paths of all the groups and datasets below `root`.
[[nodiscard]] std::vector<std::string> paths_below(const Group& root);

}  // namespace gwchi2::hdf5
