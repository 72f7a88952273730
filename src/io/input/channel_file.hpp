#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/interval.hpp"
#include "core/warnings.hpp"

namespace gwchi2 {

/// A file of time series, in any format. An InputError completes "FILE should be strain, but ...".
class ChannelFile {
 public:
  /// A named series: strain, a mask of quality bits, or anything else.
  struct Channel {
    std::string name;
    std::string detector;            ///< empty if the file does not say
    std::vector<std::string> bits;   ///< the names of a mask's bits, if the file has them
    bool has_standard_name = false;  ///< one that every such file has, so that any other will do
  };

  /// An unbroken stretch of a channel.
  struct Piece {
    double start_gps = 0;
    double rate_hz = 0;
    std::uint64_t samples = 0;
    /// Gives NaN where the file has no data. It opens the file anew, since a search may have
    /// thousands of files.
    std::function<std::vector<double>(std::uint64_t first, std::uint64_t count)> read;

    [[nodiscard]] Interval extent() const {
      return {start_gps, start_gps + static_cast<double>(samples) / rate_hz};
    }
  };

  virtual ~ChannelFile() = default;

  [[nodiscard]] virtual std::vector<Channel> channels() const = 0;
  /// Warns of what the file says of the channel that we cannot honour.
  [[nodiscard]] virtual std::vector<Piece> pieces(const Channel& channel,
                                                  Warnings& warnings) const = 0;
};

/// What to ask for, if a file is of another kind.
inline constexpr std::string_view wanted_strain =
    "strain as GWOSC's, gwpy's or PyCBC's HDF5, or as GWF. gwpy converts other files: "
    "TimeSeries.read(FILE).write(\"strain.hdf5\", path=\"H1:STRAIN\")";

/// GWOSC's layout, or series at any depth as gwpy and PyCBC save them. Throws hdf5::Error.
[[nodiscard]] std::unique_ptr<ChannelFile> open_hdf5_channels(const std::filesystem::path& path);

/// Throws InputError, saying how to get it, if the build lacks libframel.
[[nodiscard]] std::unique_ptr<ChannelFile> open_frame_file(const std::filesystem::path& path);

}  // namespace gwchi2
