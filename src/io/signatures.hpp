#pragma once

#include <cstdint>
#include <string_view>

/// Tells what a file is from its bytes.
namespace gwchi2 {

enum class FileKind : std::uint8_t {
  // The formats, which kind_of_file() finds.
  empty,
  text,
  binary,
  gzip,
  zip,
  numpy,
  frame,
  xml,
  hdf5,
  // What an HDF5 or XML file turns out to hold, once it is opened.
  strain,
  spectrum,
  result,
  triggers,
  injections,
  bank,
  other_hdf5,
  other_xml,
};

/// Such as "an HDF5 file", for messages.
[[nodiscard]] std::string_view describe(FileKind kind);

/// Throws the InputError "that is <found>. Give <wanted>."
[[noreturn]] void refuse_as(FileKind found, std::string_view wanted);

[[nodiscard]] FileKind kind_of_file(std::string_view bytes);

[[nodiscard]] bool is_hdf5(std::string_view bytes);

}  // namespace gwchi2
