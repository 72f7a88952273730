#include "io/hdf5/checksums.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <zlib.h>

#include <algorithm>

#include "io/hdf5/calls.hpp"
#include "io/sha256.hpp"

namespace gwchi2::hdf5 {
namespace {

using Checksums = std::vector<std::uint32_t>;

/// One opaque value. An array would break scripts that compare two objects' attributes with ==.
Handle type_for(const Checksums& sums) {
  return Handle(H5Tcreate(H5T_OPAQUE, sums.size() * sizeof(sums[0])));
}

/// Empty if the object has no such attribute.
Checksums load(const Object& object, const char* name) {
  if (!object.has_attribute(name)) return {};
  Checksums sums(object.attribute_element(name).bytes / sizeof(std::uint32_t));
  if (sums.empty() || object.attribute_size(name) != 1)
    throw Error(fmt::format("an attribute {} holds no checksums", name));
  check(H5Aread(Handle(H5Aopen(object.id(), name, H5P_DEFAULT)).id(), type_for(sums).id(),
                sums.data()));
  return sums;
}

void create(const Object& object, const char* name, const Checksums& sums) {
  const Handle attribute(H5Acreate2(object.id(), name, type_for(sums).id(), space_of({}).id(),
                                    H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute.id(), type_for(sums).id(), sums.data()));
}

[[noreturn]] void refuse(const Object& object, std::string_view part, const char* checksums) {
  std::string path(static_cast<std::size_t>(check(H5Iget_name(object.id(), nullptr, 0))), '\0');
  check(H5Iget_name(object.id(), path.data(), path.size() + 1));
  throw Error(
      fmt::format("{} of {} fails its checksum; if you changed it on purpose, delete the attribute "
                  "{} there",
                  part, path, checksums));
}

/// How a dataset is cut into blocks: as many whole rows as fit in 256 KiB, and at least one.
struct Blocks {
  std::uint64_t rows;  ///< of the dataset
  std::uint64_t row_bytes;
  std::uint64_t rows_in_each;

  explicit Blocks(const Dataset& dataset) {
    const Shape shape = dataset.shape();
    rows = shape.empty() ? 1 : shape[0];
    row_bytes = H5Tget_size(Handle(H5Dget_type(dataset.id())).id()) *
                (dataset.size() / std::max<std::uint64_t>(rows, 1));
    rows_in_each = std::max<std::uint64_t>(1, (1 << 18) / std::max<std::uint64_t>(row_bytes, 1));
  }

  [[nodiscard]] std::uint64_t count() const {
    return row_bytes == 0 ? 0 : (rows + rows_in_each - 1) / rows_in_each;
  }
  [[nodiscard]] std::uint64_t first_row(std::uint64_t block) const {
    return std::min(block * rows_in_each, rows);
  }
};

/// Blocks `first`, `first + step` and so on, up to `end`.
void check_blocks(const Dataset& dataset, std::uint64_t first, std::uint64_t end,
                  std::uint64_t step) {
  const Checksums sums = load(dataset, values_checksums);
  if (sums.empty()) return;
  const Blocks blocks(dataset);
  if (sums.size() != blocks.count()) refuse(dataset, "the size", values_checksums);
  const Handle type(H5Dget_type(dataset.id()));
  std::string bytes;
  for (std::uint64_t block = first; block < std::min(end, blocks.count()); block += step) {
    const std::uint64_t rows = blocks.first_row(block + 1) - blocks.first_row(block);
    bytes.resize(rows * blocks.row_bytes);
    // With the same shape in memory, HDF5 need not map a chunked dataset value by value.
    Shape shape = dataset.shape();
    if (!shape.empty()) shape[0] = rows;
    check(H5Dread(dataset.id(), type.id(), space_of(shape).id(),
                  rows_of(dataset, blocks.first_row(block), rows).id(), H5P_DEFAULT, bytes.data()));
    if (crc32_of(bytes) != sums[block]) refuse(dataset, "the content", values_checksums);
  }
}

/// Reads each text attribute that has a checksum. Listing them makes HDF5 check the numeric ones.
void check_texts(const Object& object) {
  const Checksums sums = load(object, texts_checksums);
  for (const std::string& name : object.attribute_names()) {
    if (std::ranges::count(sums, crc32_of(name)) > 0) static_cast<void>(object.text(name));
  }
}

bool has_unchecked_text(const Object& object) {
  const Checksums sums = load(object, texts_checksums);
  return std::ranges::any_of(object.attribute_names(), [&](const std::string& name) {
    return object.attribute_element(name).kind == Element::Kind::text && name != "format" &&
           name != "format_version" && std::ranges::count(sums, crc32_of(name)) == 0;
  });
}

}  // namespace

void note_text(const Object& object, const std::string& attribute, std::string_view text) {
  Checksums sums = load(object, texts_checksums);
  if (!sums.empty()) check(H5Adelete(object.id(), texts_checksums));
  sums.insert(sums.end(), {crc32_of(attribute), crc32_of(text)});
  create(object, texts_checksums, sums);
}

void check_text(const Object& object, const std::string& attribute, std::string_view text) {
  const Checksums sums = load(object, texts_checksums);
  for (std::size_t i = 0; i + 1 < sums.size(); i += 2) {
    if (sums[i] == crc32_of(attribute) && sums[i + 1] != crc32_of(text))
      refuse(object, "the attribute " + attribute, texts_checksums);
  }
}

void start_checksums(const Dataset& dataset) {
  if (const std::uint64_t count = Blocks(dataset).count(); count > 0)
    create(dataset, values_checksums, Checksums(count));
}

void note_rows(const Dataset& dataset, std::uint64_t first, std::string_view bytes) {
  Checksums sums = load(dataset, values_checksums);
  if (sums.empty()) return;
  // A CRC is linear: that of a block is the XOR of its pieces', each shifted by the bytes that
  // follow it. So the pieces may come in any order, and from any rank.
  const Blocks blocks(dataset);
  Checksums added(sums.size());
  for (std::uint64_t block = first / blocks.rows_in_each; !bytes.empty(); ++block) {
    const std::uint64_t room = (blocks.first_row(block + 1) - first) * blocks.row_bytes;
    const std::string_view piece = bytes.substr(0, room);
    added.at(block) = static_cast<std::uint32_t>(
        crc32_combine(crc32_of(piece), 0, static_cast<z_off_t>(room - piece.size())));
    bytes.remove_prefix(piece.size());
    first = blocks.first_row(block + 1);
  }
  if (is_in_shared_file(dataset)) {
    MPI_Allreduce(MPI_IN_PLACE, added.data(), static_cast<int>(added.size()), MPI_UINT32_T,
                  MPI_BXOR, MPI_COMM_WORLD);
  }
  std::ranges::transform(sums, added, sums.begin(), std::bit_xor());
  check(H5Awrite(Handle(H5Aopen(dataset.id(), values_checksums, H5P_DEFAULT)).id(),
                 type_for(sums).id(), sums.data()));
}

void check_rows(const Dataset& dataset, std::uint64_t first, std::uint64_t count) {
  if (count == 0) return;
  const std::uint64_t rows_in_each = Blocks(dataset).rows_in_each;
  check_blocks(dataset, first / rows_in_each, (first + count - 1) / rows_in_each + 1, 1);
}

void check_all_rows(const Dataset& dataset) { check_blocks(dataset, 0, UINT64_MAX, 1); }

void check_file(const Group& root, std::size_t part, std::size_t parts) {
  check_texts(root);
  for (const std::string& path : paths_below(root)) {
    part = (part + 1) % parts;  // or the first part would get all the small objects
    const Object object(H5Oopen(root.id(), path.c_str(), H5P_DEFAULT));
    if (part == 0) check_texts(object);
    if (H5Iget_type(object.id()) == H5I_DATASET)
      check_blocks(root.dataset(path), part, UINT64_MAX, parts);
  }
}

bool has_additions(const Group& root) {
  if (!root.has_attribute(texts_checksums)) return false;
  const auto is_added_to = [&](const std::string& path) {
    const Dataset object(H5Oopen(root.id(), path.c_str(), H5P_DEFAULT));
    return has_unchecked_text(object) ||
           (H5Iget_type(object.id()) == H5I_DATASET && object.size() > 0 &&
            !object.has_attribute(values_checksums));
  };
  return has_unchecked_text(root) || std::ranges::any_of(paths_below(root), is_added_to);
}

}  // namespace gwchi2::hdf5
