#include "io/run/shelf.hpp"

#include <fcntl.h>

#include "core/bytes.hpp"
#include "io/run/note.hpp"

namespace gwchi2 {
namespace {

/// Each write goes through at once. On NFS, other nodes would not see one that waited in a cache.
constexpr int shared_flags = O_RDWR | O_CREAT | O_NOFOLLOW | O_DSYNC;

/// Where a note is, which holds a piece and then its number.
struct PlaceOnShelf {
  std::uint64_t offset;
  std::uint64_t size;
};

std::string number_as_bytes(std::uint64_t number) {
  std::string bytes;
  put(bytes, number);
  return bytes;
}

}  // namespace

Shelf::Shelf(const RunFolder& folder, std::string_view key)
    : folder_(&folder),
      pieces_(folder.path() / RunFolder::setup_note(key, 1), shared_flags | O_APPEND),
      places_(folder.path() / RunFolder::setup_note(key, 2), shared_flags) {}

std::optional<std::string> Shelf::find(std::uint64_t number) const {
  const std::string place = places_.bytes_at(number * sizeof(PlaceOnShelf), sizeof(PlaceOnShelf));
  if (place.size() < sizeof(PlaceOnShelf)) return std::nullopt;
  const auto [offset, size] = ByteReader(place).take<PlaceOnShelf>();
  if (const std::uint64_t end = pieces_.size(); offset > end || size > end - offset)
    return std::nullopt;
  std::optional<std::string> piece = content_of_note(pieces_.bytes_at(offset, size));
  if (!piece || !piece->ends_with(number_as_bytes(number))) return std::nullopt;
  piece->resize(piece->size() - sizeof(number));
  return piece;
}

void Shelf::add(std::uint64_t number, std::string_view piece) {
  folder_->require_not_lost();
  const std::string note = as_note(std::string(piece) + number_as_bytes(number));
  pieces_.write(note);
  std::string place;
  put(place, PlaceOnShelf{pieces_.position() - note.size(), note.size()});
  places_.move_to(number * sizeof(PlaceOnShelf));
  places_.write(place);
}

}  // namespace gwchi2
