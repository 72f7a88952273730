#include "io/hdf5/stored_format.hpp"

#include <fcntl.h>

#include "core/text.hpp"
#include "core/version.hpp"
#include "io/files.hpp"
#include "io/hdf5/hdf5_input.hpp"

namespace gwchi2 {

void StoredFormat::stamp(const hdf5::Group& root) const {
  // These two are read before any checksum, since they say how the rest is laid out.
  root.set_unchecked("format", name);
  root.set_unchecked("format_version", version);
  for (const auto& [attribute, text] : {std::pair("program_version", program_version()),
                                        std::pair("program_commit", program_commit())}) {
    checksum == hdf5::Checksum::crc32 ? root.set(attribute, text)
                                      : root.set_unchecked(attribute, text);
  }
}

bool StoredFormat::is_of(const hdf5::Group& root) const {
  return root.has_attribute("format") && root.text("format") == name;
}

std::optional<bool> StoredFormat::is_of(const std::filesystem::path& path) const try {
  return is_regular_file(path) ? std::optional(is_of(hdf5::Group::open_file(path))) : std::nullopt;
} catch (const std::runtime_error&) {
  return std::nullopt;
}

void StoredFormat::require_of(const hdf5::Group& root, std::string_view command) const {
  if (!is_of(root)) {
    throw input_error("it is {}. Name a file that gwchi2 {} wrote.", describe(kind_of_hdf5(root)),
                      command);
  }
  const auto major = [](std::string_view whole) { return whole.substr(0, whole.find('.')); };
  const std::string found = root.text("format_version");
  if (major(found) == major(version)) return;
  throw input_error("it is {} version {}, and this release reads version {}.x. Use a newer gwchi2.",
                    name, excerpt(found), major(version));
}

bool was_written_by_gwchi2(const std::filesystem::path& path) {
  try {
    return hdf5::Group::reopen_file(path).has_attribute("program_commit");
  } catch (const hdf5::Error&) {
    const std::string start = File(path, O_RDONLY).bytes_at(0, 1 << 14);
    return is_hdf5(start) && start.find("gwchi2-") != std::string::npos;
  }
}

}  // namespace gwchi2
