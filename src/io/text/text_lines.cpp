#include "io/text/text_lines.hpp"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cctype>
#include <span>

#include "core/text.hpp"
#include "io/signatures.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

/// ICU takes 30 ns a byte to recognise an encoding, so it is given a sample: the start, where
/// UTF-16 shows, and the first bytes that are not ASCII.
std::string encoding_of(std::string_view bytes) {
  const auto ascii = static_cast<std::size_t>(
      std::ranges::find_if(bytes, [](unsigned char byte) { return byte > 127; }) - bytes.begin());
  std::string sample(bytes.substr(0, std::min<std::size_t>(ascii, 64)));
  sample += bytes.substr(ascii, 1 << 16);

  UErrorCode status = U_ZERO_ERROR;  // not looked at: ICU counts finding no match as a failure
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), sample.data(), static_cast<int>(sample.size()), &status);
  int count = 0;
  const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, &status);
  // Only confident matches for Unicode count. ICU's others rest on the frequencies of letters in
  // prose, and in a table of numbers they outrank UTF-8 or are absent.
  for (const UCharsetMatch* match : std::span(matches, static_cast<std::size_t>(count))) {
    const std::string_view name = ucsdet_getName(match, &status);
    if ((name == "UTF-8" || name.starts_with("UTF-16")) &&
        ucsdet_getConfidence(match, &status) >= 50)
      return std::string(name);
  }
  return "windows-1252";
}

/// Spreadsheets write these in a cell that has no value.
bool starts_with_error_value(std::string_view text) {
  return std::ranges::any_of(
      std::array{"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"},
      [&](const char* value) { return text.starts_with(value); });
}

/// This runs before the file is decoded, so that a huge one is refused quickly.
void require_within_limits(std::string_view bytes) {
  constexpr std::size_t max_lines = 10'000'000;
  constexpr std::size_t max_line_bytes = 1 << 20;
  const char ending = bytes.find('\n') == std::string_view::npos ? '\r' : '\n';
  std::size_t lines = 0;
  for (std::size_t start = 0; start < bytes.size();) {
    const std::size_t end = std::min(bytes.find(ending, start), bytes.size());
    require_at_most(max_lines, ++lines, "lines", "Thin it out.");
    if (end - start > max_line_bytes) {
      throw input_error("line {} has {} bytes, and the limit is {}. Give each row a line.", lines,
                        end - start, max_line_bytes);
    }
    start = end + 1;
  }
}

}  // namespace

std::string as_utf8(std::string_view bytes) {
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUConverterPointer from(ucnv_open(encoding_of(bytes).c_str(), &status));
  if (U_FAILURE(status) != 0) throw std::runtime_error(u_errorName(status));
  // A tool that appends a line ending to UTF-16 leaves half a character, which is dropped.
  int size = static_cast<int>(bytes.size());
  size -= size % ucnv_getMinCharSize(from.getAlias());
  const char* source = bytes.data();
  std::string text(bytes.size(), '\0');
  do {  // If the text does not fit, ICU returns the length that it needs.
    status = U_ZERO_ERROR;
    const int length = ucnv_toAlgorithmic(UCNV_UTF8, from.getAlias(), text.data(),
                                          static_cast<int>(text.size()), source, size, &status);
    text.resize(static_cast<std::size_t>(length));
  } while (status == U_BUFFER_OVERFLOW_ERROR);
  return text;
}

std::string plain_text(std::string_view bytes) {
  const std::vector<std::pair<std::string_view, std::string_view>> replacements{
      {"\r\n", "\n"},  {"\r", "\n"},     {"\x1A", ""},    {"\uFEFF", ""},
      {"\u200B", ""},  {"\u00A0", " "},  {"\u2212", "-"}, {"\u2018", "'"},
      {"\u2019", "'"}, {"\u201C", "\""}, {"\u201D", "\""}};
  std::string text = as_utf8(bytes);
  for (const auto& [fancy, plain] : replacements) {
    if (text.find(fancy) != std::string::npos) boost::replace_all(text, fancy, plain);
  }
  return text;
}

std::vector<TextLine> text_lines(std::string_view bytes, Comments comments) {
  constexpr std::string_view wanted = "a plain text file";
  if (const FileKind kind = kind_of_file(bytes); kind != FileKind::text) refuse_as(kind, wanted);
  require_within_limits(bytes);
  const std::string text = plain_text(bytes);
  if (text.find('\0') != std::string::npos) refuse_as(FileKind::binary, wanted);

  std::vector<TextLine> lines;
  std::size_t number = 0;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    std::string_view line = std::string_view(text).substr(start, end - start);
    if (comments == Comments::remove) line = is_comment(line) ? "" : trimmed(without_comment(line));
    ++number;
    if (!trimmed(line).empty()) lines.push_back({number, std::string(line)});
    start = end + 1;
  }
  return lines;
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  if (starts_with_error_value(line)) return false;
  // A table's row may start with an empty cell and a semicolon, but then a number follows.
  if (line.starts_with(';')) {
    const auto cells = split(line, "; \t");
    return cells.empty() || std::isdigit(static_cast<unsigned char>(cells.front().front())) == 0 ||
           line.starts_with("; ");
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') ||
         line.starts_with("//");
}

std::string_view without_comment(std::string_view line,
                                 std::initializer_list<std::string_view> markers) {
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char before = i == 0 ? ' ' : line[i - 1];
    const bool after_blank = std::isspace(static_cast<unsigned char>(before)) != 0;
    const auto starts_here = [&](std::string_view marker) {
      return line.substr(i).starts_with(marker);
    };
    if (after_blank && std::ranges::any_of(markers, starts_here) &&
        !starts_with_error_value(line.substr(i)) && (i == 0 || !starts_here("!=")))
      return line.substr(0, i);

    const bool opens_quote =
        (line[i] == '"' || line[i] == '\'') &&
        (after_blank || std::string_view("=:,;").find(before) != std::string_view::npos);
    const std::size_t close = opens_quote ? line.find(line[i], i + 1) : std::string_view::npos;
    if (close != std::string_view::npos) i = close;
  }
  return line;
}

}  // namespace gwchi2
