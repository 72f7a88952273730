#include "io/hdf5/text_heaps.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/bytes.hpp"
#include "io/hdf5/calls.hpp"

namespace gwchi2::hdf5 {
namespace {

// The layout is that of the HDF5 File Format Specification, "Global Heap".
constexpr std::string_view signature{"GCOL\1\0\0\0", 8};
constexpr std::uint64_t min_heap_bytes = 4096;

struct ObjectHead {
  std::uint16_t index;  ///< 0 for the free space at the end, whose size includes this head
  std::uint16_t references;
  std::uint32_t reserved;
  std::uint64_t size;
};

/// Whether objects with rising indices fill these bytes, which follow a heap's own head.
bool are_objects(std::string_view rest) {
  int last_index = 0;
  std::string_view last;
  while (rest.size() >= sizeof(ObjectHead)) {
    const auto head = ByteReader(rest).take<ObjectHead>();
    if (head.index == 0) return head.size == rest.size();
    rest.remove_prefix(sizeof(head));
    if (head.index <= last_index || head.size > rest.size()) return false;
    // An object may have been deleted. But one whose size is wrong holds the heads that are missed.
    if (head.index > last_index + 1 && last.find('\0') != std::string_view::npos) return false;
    last_index = head.index;
    last = rest.substr(0, head.size);
    rest.remove_prefix(std::min<std::uint64_t>((head.size + 7) / 8 * 8, rest.size()));
  }
  return true;
}

void check_heap(std::uint64_t start, std::uint64_t file_size, const BytesAt& bytes_at) {
  constexpr std::uint64_t head_bytes = 16;
  const std::string field = bytes_at(start + signature.size(), 8);
  const auto size = field.size() == 8 ? ByteReader(field).take<std::uint64_t>() : 0;
  if (size >= min_heap_bytes && size <= file_size - start &&
      are_objects(bytes_at(start + head_bytes, size - head_bytes))) {
    return;
  }
  throw Error(fmt::format("the text at byte {} is corrupt", start));
}

/// The first byte and the size of a stretch of a file.
using Extent = std::pair<std::uint64_t, std::uint64_t>;

/// The first release's files have no checksum on a dataset's shape and place.
void require_possible(const Dataset& dataset, Extent extent, std::uint64_t file_size) {
  const auto [start, size] = extent;
  const Element element = dataset.element();  // text takes more room in a file than in memory
  if (start > file_size || size > file_size - start ||
      (element.is_number() && size != dataset.size() * element.bytes)) {
    throw Error("the shape or the place of a dataset is corrupt");
  }
}

void add_extents(const Dataset& dataset, std::uint64_t file_size, std::vector<Extent>& extents) {
  const H5D_layout_t layout = H5Pget_layout(Handle(H5Dget_create_plist(dataset.id())).id());
  if (layout != H5D_CHUNKED) {
    const Extent extent{H5Dget_offset(dataset.id()), H5Dget_storage_size(dataset.id())};
    // A compact dataset's values lie in its header.
    if (layout == H5D_COMPACT) require_possible(dataset, {0, extent.second}, file_size);
    if (extent.first != HADDR_UNDEF)
      require_possible(dataset, extents.emplace_back(extent), file_size);
    return;
  }
  const Handle space(H5Dget_space(dataset.id()));
  hsize_t chunks = 0;
  check(H5Dget_num_chunks(dataset.id(), space.id(), &chunks));
  for (hsize_t chunk = 0; chunk < chunks; ++chunk) {
    haddr_t start = 0;
    hsize_t size = 0;
    check(H5Dget_chunk_info(dataset.id(), space.id(), chunk, nullptr, nullptr, &start, &size));
    extents.emplace_back(start, size);
  }
}

}  // namespace

void check_text_heaps(const Group& root, std::uint64_t file_size, const BytesAt& bytes_at) {
  if (!root.has_attribute("program_commit")) return;
  std::vector<Extent> values{{file_size, 0}};
  for (const std::string& path : paths_below(root)) {
    const Dataset object(H5Oopen(root.id(), path.c_str(), H5P_DEFAULT));
    if (H5Iget_type(object.id()) == H5I_DATASET) add_extents(object, file_size, values);
  }
  std::ranges::sort(values);

  constexpr std::uint64_t piece_bytes = 1 << 20;
  std::uint64_t next = 0;
  for (const auto& [start, size] : values) {
    for (const std::uint64_t end = std::min(start, file_size); next < end;) {
      const std::uint64_t count = std::min(piece_bytes, end - next);
      const std::string piece = bytes_at(next, count + signature.size());
      for (auto at = piece.find(signature); at < count; at = piece.find(signature, at + 1))
        check_heap(next + at, file_size, bytes_at);
      next += count;
    }
    next = std::max(next, start + size);
  }
}

}  // namespace gwchi2::hdf5
