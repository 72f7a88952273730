#pragma once

#include "io/input/compressed_library.hpp"
#include "io/input/library_file.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// The truncated SVD of a library's rows, once they are whitened and normalised in `space`. Every
/// rank calls this and gets the result, but reads and holds only its own share of the rows.
///
/// An InputError is thrown on every rank, and can follow "but". So can the warnings.
[[nodiscard]] CompressedLibrary compress(const World& world, const LibraryFile& file, bool whitened,
                                         const DataSpace& space, std::size_t vectors,
                                         Warnings& warnings);

}  // namespace gwchi2
