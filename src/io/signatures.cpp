#include "io/signatures.hpp"

#include <algorithm>

namespace gwchi2 {

std::optional<std::size_t> utf16_low_byte(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return 0;
  if (bytes.starts_with("\xFE\xFF")) return 1;
  for (const std::size_t low : {0U, 1U}) {
    const auto ascii = [&](std::size_t pair) {
      return bytes[2 * pair + low] != 0 && bytes[2 * pair + 1 - low] == 0;
    };
    if (bytes.size() >= 8 && ascii(0) && ascii(1) && ascii(2) && ascii(3)) return low;
  }
  return std::nullopt;
}

bool is_hdf5(std::string_view bytes) {
  // The signature may follow a user block of 512 bytes, or twice that, and so on.
  for (std::size_t at = 0; at < bytes.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (bytes.substr(at).starts_with("\x89HDF\r\n\x1A\n")) return true;
  }
  return false;
}

std::string_view kind_of_file(std::string_view bytes) {
  if (bytes.empty()) return "an empty file";
  if (is_hdf5(bytes)) return "an HDF5 file";
  if (bytes.starts_with("\x1F\x8B")) return "a gzipped file";
  if (bytes.starts_with("PK\x03\x04")) return "a zip archive or a spreadsheet";
  if (bytes.starts_with("IGWD")) return "a GWF frame file";
  if (bytes.starts_with("<?xml")) return "an XML file";
  const bool has_zeros = bytes.find('\0') != std::string_view::npos;
  return has_zeros && !utf16_low_byte(bytes) ? "a binary file" : text_kind;
}

}  // namespace gwchi2
