#include "io/input/strain_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/text.hpp"
#include "io/files.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted = "strain as GWOSC or gwpy HDF5, or as GWF";

/// The file is opened anew for each read, since a search may have thousands of files.
class Hdf5Strain : public StrainFile {
 public:
  Hdf5Strain(std::filesystem::path path, const std::string& channel) : path_(std::move(path)) {
    const hdf5::Group root = hdf5::Group::open_file(path_);
    if (root.has_group("strain") && root.group("strain").has_dataset("Strain")) {
      read_header(root, "strain/Strain", "Xstart", "Xspacing");
      if (root.has_group("meta") && root.group("meta").has_dataset("Detector"))
        header_.detector = root.dataset("meta/Detector").read_texts().at(0);
      read_flags(root, "simple", "DQ");
      read_flags(root, "injections", "Inj");
    } else if (const auto channels = gwpy_channels(root); !channels.empty()) {
      read_header(root, choose_channel(channels, channel), "x0", "dx");
    } else {
      refuse_as(kind_of_hdf5(root), wanted);
    }
  }

  [[nodiscard]] std::vector<double> read(std::uint64_t first, std::uint64_t count) const override {
    return with_input_errors(
        [&] { return hdf5::Group::reopen_file(path_).dataset(dataset_).read(first, count); });
  }

 private:
  void read_header(const hdf5::Group& root, std::string dataset, const char* start,
                   const char* step) {
    dataset_ = std::move(dataset);
    const hdf5::Dataset series = root.dataset(dataset_);
    if (series.shape().size() != 1 || !series.holds_numbers() || !series.has_attribute(start) ||
        !series.has_attribute(step)) {
      throw input_error("its {} must be one row of numbers, with the attributes {} and {}. Fix it.",
                        excerpt(dataset_), start, step);
    }
    header_.start_gps = series.number(start);
    header_.rate_hz = 1 / series.number(step);
    header_.samples = series.size();
  }

  void read_flags(const hdf5::Group& root, const std::string& kind, const std::string& prefix) {
    if (!root.has_group("quality") || !root.group("quality").has_group(kind)) return;
    const hdf5::Group group = root.group("quality/" + kind);
    if (!group.has_dataset(prefix + "mask") || !group.has_dataset(prefix + "Shortnames")) return;
    constexpr std::uint64_t max_seconds = 1 << 24;
    for (const char* name : {"mask", "Shortnames"})
      require_at_most(max_seconds, group.dataset(prefix + name).size(), "s of flags", "Split it.");
    const auto masks = group.dataset(prefix + "mask").read<std::int64_t>();
    const auto names = group.dataset(prefix + "Shortnames").read_texts();
    for (std::size_t bit = 0; bit < std::min<std::size_t>(names.size(), 63); ++bit) {
      Flag& flag = header_.flags.emplace_back(names[bit]);
      for (const std::int64_t mask : masks) flag.is_set.push_back((mask >> bit & 1) != 0);
    }
  }

  std::filesystem::path path_;
  std::string dataset_;
};

}  // namespace

std::unique_ptr<StrainFile> StrainFile::open(const std::filesystem::path& path,
                                             const std::string& channel) {
  const std::string start = read_start_of_input(path);
  if (kind_of_file(start) == FileKind::frame) return open_frame_file(path, channel);
  if (!is_hdf5(start)) refuse_as(kind_of_file(start), wanted);
  return with_input_errors([&] { return std::make_unique<Hdf5Strain>(path, channel); });
}

std::string StrainFile::choose_channel(const std::vector<std::string>& channels,
                                       const std::string& asked) {
  std::vector<std::string> fitting = channels;
  std::erase_if(fitting, [&](const std::string& name) {
    if (!asked.empty()) return name != asked;
    return channels.size() > 1 && !lower_case(name).ends_with("strain");
  });
  if (fitting.size() != 1) {
    const auto shown = std::span(channels).first(std::min<std::size_t>(channels.size(), 12));
    throw input_error(
        "{}. Set strain.channel to one of: {}.",
        asked.empty() ? "it has several channels" : "it has no channel " + excerpt(asked),
        fmt::join(shown, ", "));
  }
  if (fitting[0].find(':') == 2) header_.detector = fitting[0].substr(0, 2);
  return fitting[0];
}

}  // namespace gwchi2
