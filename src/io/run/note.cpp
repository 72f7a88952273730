#include "io/run/note.hpp"

#include <fmt/format.h>

#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view note_format = "gwchi2-note";

std::string first_line(std::string_view content) {
  return fmt::format("{} 1.0 {:08x}\n", note_format, crc32_of(content));
}

}  // namespace

std::string as_note(std::string_view content) { return first_line(content).append(content); }

bool starts_as_note(std::string_view bytes) { return bytes.starts_with(note_format); }

std::optional<std::string> content_of_note(std::string_view bytes) {
  const std::string_view content = bytes.substr(bytes.find('\n') + 1);
  if (!bytes.starts_with(first_line(content))) return std::nullopt;
  return std::string(content);
}

}  // namespace gwchi2
