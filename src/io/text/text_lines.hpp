#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gwchi2 {

struct TextLine {
  std::size_t number;  ///< from 1
  std::string text;    ///< not blank
};

/// Decodes UTF-8, UTF-16 or Windows-1252, which includes Latin-1. A byte-order mark is optional.
[[nodiscard]] std::string as_utf8(std::string_view bytes);

/// The same, without what editors and word processors put in place of plain characters, and with
/// each line ended by a line feed alone.
[[nodiscard]] std::string plain_text(std::string_view bytes);

/// A comment starts with #, %, ! or // at the start of a line or after a blank, outside quotes; or
/// with ; at the start of a line.
enum class Comments : std::uint8_t { remove, keep };

/// The lines of a text file that are not blank, with any line ending. Throws InputError, saying
/// what the file is, if it is not text.
[[nodiscard]] std::vector<TextLine> text_lines(std::string_view bytes,
                                               Comments comments = Comments::remove);

/// Whether the whole line is a comment.
[[nodiscard]] bool is_comment(std::string_view line);

/// `line` up to the first of `markers` that starts a word outside quotes.
[[nodiscard]] std::string_view without_comment(std::string_view line,
                                               std::initializer_list<std::string_view> markers = {
                                                   "#", "%", "!", "//"});

}  // namespace gwchi2
