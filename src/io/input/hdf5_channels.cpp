#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/channel_file.hpp"
#include "io/input/file_columns.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view gwosc_strain = "strain/Strain";

bool has_path(const hdf5::Group& root, std::string_view path) {
  const std::size_t slash = path.find('/');
  const std::string first(path.substr(0, slash));
  if (slash == path.npos) return root.has_dataset(first);
  return root.has_group(first) && has_path(root.group(first), path.substr(slash + 1));
}

class Hdf5Channels : public ChannelFile {
 public:
  explicit Hdf5Channels(std::filesystem::path path)
      : path_(std::move(path)), root_(hdf5::Group::open_file(path_)) {
    const bool is_gwosc = has_path(root_, gwosc_strain);
    is_gwosc ? list_gwosc() : list_series();
    if (channels_.empty()) refuse_as(kind_of_hdf5(root_), wanted_strain);
  }

  [[nodiscard]] std::vector<Channel> channels() const override { return channels_; }

  [[nodiscard]] std::vector<Piece> pieces(const Channel& channel,
                                          Warnings& warnings) const override {
    std::vector<Piece> pieces;
    for (const Series& series : series_.at(channel.name)) {
      const hdf5::Dataset dataset = root_.dataset(series.path);
      if (dataset.shape().size() != 1 || !dataset.holds_numbers())
        throw input_error("its {} must be one row of real numbers. Fix it.", excerpt(series.path));
      warn_of_attributes(series, dataset, warnings);
      const auto read = [path = path_, name = series.path](std::uint64_t first,
                                                           std::uint64_t count) {
        return with_input_errors(
            [&] { return hdf5::Group::reopen_file(path).dataset(name).read(first, count); });
      };
      pieces.push_back({series.start, 1 / series.step, dataset.size(), read});
    }
    return pieces;
  }

 private:
  void add(Channel channel, Series series) {
    std::vector<Series>& all = series_[channel.name];
    all.push_back(std::move(series));
    if (all.size() == 1) channels_.push_back(std::move(channel));
  }

  void list_gwosc() {
    const std::string name(gwosc_strain);
    const hdf5::Dataset strain = root_.dataset(name);
    if (!strain.has_attribute("Xstart") || !strain.has_attribute("Xspacing"))
      throw input_error("its {} needs the attributes Xstart and Xspacing. Add them.", name);
    const std::string detector =
        has_path(root_, "meta/Detector") ? root_.dataset("meta/Detector").read_texts().at(0) : "";
    const double start_gps = strain.number("Xstart");
    add({.name = name, .detector = detector, .has_standard_name = true},
        {name, start_gps, strain.number("Xspacing")});

    for (const std::string stem : {"quality/simple/DQ", "quality/injections/Inj"}) {
      if (!has_path(root_, stem + "mask")) continue;
      Channel channel{stem + "mask", detector};
      if (has_path(root_, stem + "Shortnames")) {
        const hdf5::Dataset names = root_.dataset(stem + "Shortnames");
        require_at_most(1 << 16, names.size(), "names of flags", "Keep those of its bits.");
        channel.bits = names.read_texts();
      }
      const hdf5::Dataset mask = root_.dataset(channel.name);
      add(channel, {channel.name, mask.has_attribute("Xstart") ? mask.number("Xstart") : start_gps,
                    mask.has_attribute("Xspacing") ? mask.number("Xspacing") : 1});
    }
  }

  /// Series that are named by their start times, as in MLGWSC-1, are pieces of their group.
  void list_series() {
    for (const Series& series : series_in(root_, Domain::time)) {
      const std::size_t last = series.path.rfind('/') + 1;
      const bool is_numbered = parse_number(series.path.substr(last)).has_value();
      Channel channel{!is_numbered ? series.path
                      : last == 0  ? "/"
                                   : series.path.substr(0, last - 1),
                      series.detector};
      channel.has_standard_name = is_numbered || series.path.substr(last) == "data";
      const hdf5::Dataset dataset = root_.dataset(series.path);
      if (dataset.has_attribute("bits")) channel.bits = dataset.texts("bits");
      add(std::move(channel), series);
    }
  }

  void warn_of_attributes(const Series& series, const hdf5::Dataset& dataset,
                          Warnings& warnings) const {
    FileColumns attributes;
    attributes.add_attributes(dataset);
    // What says the same as the samples and their axis is harmless, and otherwise it is named.
    const double duration_s = series.step * static_cast<double>(dataset.size());
    const std::string harmless = fmt::format(
        "x0 dx xstart xspacing delta_t start_time name channel detector ifo bits ?label "
        "xunit*=s xunit*=sec* unit*=1 *unit*=strain *unit*=dimensionless *unit*=none "
        "npoints={0} meta/gpsstart={1} epoch={1} meta/duration={2}",
        dataset.size(), series.start, duration_s);
    for (const char* name : {"meta/GPSstart", "meta/Duration"}) {
      if (series.path != gwosc_strain || !has_path(root_, name)) continue;
      if (const hdf5::Dataset one = root_.dataset(name); one.holds_numbers() && one.size() == 1)
        attributes.add_unused(name, {fmt::to_string(one.read<double>().front())});
    }
    if (root_.has_attribute("dynamic_range_factor")) {
      attributes.add_unused("dynamic_range_factor",
                            {fmt::to_string(root_.number("dynamic_range_factor"))});
    }
    attributes.warn_of_unused(
        harmless,
        "The samples are taken as they are, with the start and the step in seconds that their own "
        "dataset gives.",
        warnings);
  }

  std::filesystem::path path_;
  hdf5::Group root_;
  std::vector<Channel> channels_;
  std::map<std::string, std::vector<Series>> series_;  // by channel
};

}  // namespace

std::unique_ptr<ChannelFile> open_hdf5_channels(const std::filesystem::path& path) {
  return std::make_unique<Hdf5Channels>(path);
}

}  // namespace gwchi2
