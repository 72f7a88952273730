#include "io/run/scratch_file.hpp"

#include <cerrno>

#include "io/files.hpp"

namespace gwchi2 {

ScratchFile::ScratchFile(std::filesystem::path folder) : folder_(std::move(folder)) {
  const PendingFile named(folder_ / "scratch");  // it removes the name, and the stream stays open
  stream_.open(named.draft(), std::ios::in | std::ios::out | std::ios::trunc | std::ios::binary);
  require_good();
}

void ScratchFile::require_good() const {
  if (stream_.good()) return;
  throw std::system_error(errno, std::generic_category(),
                          "cannot use a temporary file in " + folder_.string());
}

}  // namespace gwchi2
