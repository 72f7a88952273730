#pragma once

#include <optional>
#include <string>
#include <string_view>

/// A note is any file of a run folder that is written whole. It is the line "gwchi2-note 1.0 CRC",
/// then its content. CRC is the CRC-32 of the content, in eight hexadecimal digits.
namespace gwchi2 {

/// The bytes of the file.
[[nodiscard]] std::string as_note(std::string_view content);

/// Whether the bytes start as a note's do. The first release wrote the content alone.
[[nodiscard]] bool starts_as_note(std::string_view bytes);

/// Nothing if the note is damaged.
[[nodiscard]] std::optional<std::string> content_of_note(std::string_view bytes);

}  // namespace gwchi2
