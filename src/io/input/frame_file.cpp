#include "gwchi2/error.hpp"
#include "io/input/channel_file.hpp"

#ifndef GWCHI2_FRAMEL_LIBRARY

std::unique_ptr<gwchi2::ChannelFile> gwchi2::open_frame_file(
    const std::filesystem::path& /*path*/) {
  throw InputError(
      "that is a GWF file, and this build cannot read those. Take the HDF5 file instead, or "
      "install libframel from conda-forge and run jobs/setup.sh -DGWCHI2_FRAMEL=PREFIX.");
}

#else

#include <FrameL.h>
#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"

/// A function of libframel. Loading it by path, unlike linking, brings in no other library from
/// its installation prefix.
// NOLINTNEXTLINE(bugprone-macro-parentheses): decltype of a name in brackets is a reference
#define GWCHI2_FRAMEL(function) reinterpret_cast<decltype(function)*>(dlsym(library(), #function))

namespace gwchi2 {
namespace {

void* library() {
  static void* const handle = dlopen(GWCHI2_FRAMEL_LIBRARY, RTLD_NOW);
  if (handle != nullptr) return handle;
  throw InputError("that is a GWF file, and " GWCHI2_FRAMEL_LIBRARY
                   " cannot be loaded. Put it back.");
}

[[noreturn]] void refuse_as_damaged() {
  throw InputError("it is a GWF file that is damaged or cut short. Copy it again.");
}

using Opened = std::unique_ptr<FrFile, void (*)(FrFile*)>;

Opened opened(const std::filesystem::path& path) {
  if (path.string().find_first_of(" \t") != std::string::npos) {
    throw InputError(
        "libframel takes a path with blanks for a list of files. Rename it, or link to it.");
  }
  GWCHI2_FRAMEL(FrErrorSetHandler)([](int /*level*/, char* /*message*/) {});
  Opened file(GWCHI2_FRAMEL(FrFileINew)(path.c_str()), GWCHI2_FRAMEL(FrFileIEnd));
  if (!file) refuse_as_damaged();
  return file;
}

std::unique_ptr<FrVect, void (*)(FrVect*)> read_vector(const std::filesystem::path& path,
                                                       const std::string& channel, double gps,
                                                       double length_s) {
  FrVect* found =
      GWCHI2_FRAMEL(FrFileIGetVectD)(opened(path).get(), channel.c_str(), gps, length_s);
  if (found == nullptr) refuse_as_damaged();
  return {found, GWCHI2_FRAMEL(FrVectFree)};
}

std::vector<double> samples_of(const FrVect& vector, std::uint64_t count) {
  std::vector<double> samples(count, std::nan(""));
  // A second vector marks the samples that are missing.
  const FrVect* present = vector.next;
  for (std::size_t n = 0; n < std::min<std::uint64_t>(count, vector.nData); ++n) {
    if (present == nullptr || present->data[n * present->nData / vector.nData] != 0)
      samples[n] = vector.dataD[n];
  }
  return samples;
}

class FrameChannels : public ChannelFile {
 public:
  explicit FrameChannels(std::filesystem::path path) : path_(std::move(path)) {
    const Opened file = opened(path_);
    start_gps_ = GWCHI2_FRAMEL(FrFileITStart)(file.get());
    length_s_ = GWCHI2_FRAMEL(FrFileITEnd)(file.get()) - start_gps_;
    const std::unique_ptr<char, void (*)(void*)> list(
        GWCHI2_FRAMEL(FrFileIGetChannelList)(file.get(), 0), std::free);
    if (!list || !(length_s_ > 0)) refuse_as_damaged();
    for (const std::string_view line : split(list.get(), "\n")) {
      if (const auto words = split(line, " \t"); words.size() > 1)
        channels_.push_back({std::string(words[1]), detector_in_name(words[1])});
    }
  }

  [[nodiscard]] std::vector<Channel> channels() const override { return channels_; }

  [[nodiscard]] std::vector<Piece> pieces(const Channel& channel,
                                          Warnings& /*warnings*/) const override {
    const double rate_hz =
        1 / read_vector(path_, channel.name, start_gps_, std::min(length_s_, 1.0))->dx[0];
    const auto read = [path = path_, name = channel.name, start_gps = start_gps_, rate_hz](
                          std::uint64_t first, std::uint64_t count) {
      return samples_of(*read_vector(path, name, start_gps + static_cast<double>(first) / rate_hz,
                                     static_cast<double>(count) / rate_hz),
                        count);
    };
    return {
        {start_gps_, rate_hz, static_cast<std::uint64_t>(std::llround(length_s_ * rate_hz)), read}};
  }

 private:
  std::filesystem::path path_;
  double start_gps_ = 0;
  double length_s_ = 0;
  std::vector<Channel> channels_;
};

}  // namespace

std::unique_ptr<ChannelFile> open_frame_file(const std::filesystem::path& path) {
  return std::make_unique<FrameChannels>(path);
}

}  // namespace gwchi2

#endif
