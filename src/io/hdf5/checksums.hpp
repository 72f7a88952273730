#pragma once

#include "io/hdf5/hdf5.hpp"

/// The checksums of what HDF5 does not check itself: the values of datasets, and the text of
/// attributes. They are attributes of the object that they cover, so they survive repacking, and a
/// user may add to a file. What has none, such as a file of an earlier release, is read unchecked.
/// docs/results.md gives their layout. A failed check throws hdf5::Error.
namespace gwchi2::hdf5 {

/// The CRC-32 of each block of a dataset's rows.
inline constexpr const char* values_checksums = "crc32_of_values";
/// For each text attribute of an object, the CRC-32 of its name and that of its text.
inline constexpr const char* texts_checksums = "crc32_of_texts";

void note_text(const Object& object, const std::string& attribute, std::string_view text);
void check_text(const Object& object, const std::string& attribute, std::string_view text);

/// Gives a new dataset its checksums, for note_rows() to add to.
void start_checksums(const Dataset& dataset);

/// Adds the bytes of some rows, which start at row `first`. Each row must be noted once. In a file
/// that all ranks share, all must call this together.
void note_rows(const Dataset& dataset, std::uint64_t first, std::string_view bytes);

/// Reads the blocks that hold these rows.
void check_rows(const Dataset& dataset, std::uint64_t first, std::uint64_t count);
void check_all_rows(const Dataset& dataset);

/// Reads one of `parts` equal shares of a file. Together they cover all of it.
void check_file(const Group& root, std::size_t part, std::size_t parts);

/// Whether a file that has checksums also has a dataset or a text without one.
[[nodiscard]] bool has_additions(const Group& root);

}  // namespace gwchi2::hdf5
