#include "io/signatures.hpp"

#include <algorithm>
#include <map>

#include "core/faults.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {

std::string_view describe(FileKind kind) {
  static const std::map<FileKind, std::string_view> descriptions{
      {FileKind::empty, "an empty file"},
      {FileKind::text, "a text file"},
      {FileKind::binary, "a binary file"},
      {FileKind::gzip, "a gzipped file"},
      {FileKind::zip, "a zip archive or a spreadsheet"},
      {FileKind::numpy, "a NumPy array (.npy)"},
      {FileKind::frame, "a GWF frame file"},
      {FileKind::xml, "an XML file"},
      {FileKind::hdf5, "an HDF5 file"},
      {FileKind::strain, "strain data"},
      {FileKind::spectrum, "a series in frequency, such as a PSD"},
      {FileKind::result, "a campaign's result"},
      {FileKind::triggers, "a file of triggers"},
      {FileKind::injections, "a file of injections"},
      {FileKind::bank, "a template bank"},
      {FileKind::other_hdf5, "an HDF5 file of another kind"},
      {FileKind::other_xml, "XML of another kind"}};
  return descriptions.at(kind);
}

void refuse_as(FileKind found, std::string_view wanted) {
  throw input_error("that is {}. Give {}.", describe(found), wanted);
}

FileKind kind_of_file(std::string_view bytes) {
  if (bytes.empty()) return FileKind::empty;
  if (is_hdf5(bytes)) return FileKind::hdf5;
  if (bytes.starts_with("\x1F\x8B")) return FileKind::gzip;
  if (bytes.starts_with("PK\x03\x04")) return FileKind::zip;
  if (bytes.starts_with("\x93NUMPY")) return FileKind::numpy;
  if (bytes.starts_with("IGWD")) return FileKind::frame;
  if (bytes.starts_with("<?xml")) return FileKind::xml;
  // Text has no null character. Only the start is decoded, since the file may be huge.
  const bool has_null = as_utf8(bytes.substr(0, 1 << 16)).find('\0') != std::string::npos;
  return has_null ? FileKind::binary : FileKind::text;
}

bool is_hdf5(std::string_view bytes) {
  // The signature may follow a user block of 512 bytes, or twice that, and so on.
  for (std::size_t at = 0; at < bytes.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (bytes.substr(at).starts_with("\x89HDF\r\n\x1A\n")) return true;
  }
  return false;
}

}  // namespace gwchi2
