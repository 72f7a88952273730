#pragma once

#include <functional>

#include "io/hdf5/hdf5.hpp"

namespace gwchi2::hdf5 {

/// Gives up to `count` bytes of a file, from `offset`.
using BytesAt = std::function<std::string(std::uint64_t offset, std::uint64_t count)>;

/// Throws hdf5::Error if the file is ours, and one of its global heaps is malformed.
///
/// HDF5 keeps the text of attributes in those heaps, with no checksum, and loops for ever or
/// crashes if it reads a damaged one. It cannot say where they are, so they are looked for in the
/// few bytes that belong to no dataset.
void check_text_heaps(const Group& root, std::uint64_t file_size, const BytesAt& bytes_at);

}  // namespace gwchi2::hdf5
