#include "io/input/strain_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "core/text.hpp"
#include "io/files.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

using Channel = ChannelFile::Channel;
using Piece = ChannelFile::Piece;

std::unique_ptr<ChannelFile> open_channels(const std::filesystem::path& path) {
  const std::string start = read_start_of_input(path);
  if (kind_of_file(start) == FileKind::frame) return open_frame_file(path);
  if (!is_hdf5(start)) refuse_as(kind_of_file(start), wanted_strain);
  return open_hdf5_channels(path);
}

bool ends_with(const Channel& channel, std::string_view ending) {
  return lower_case(channel.name).ends_with(ending);
}

bool is_mask(const Channel& channel) {
  return !channel.bits.empty() || ends_with(channel, "dqmask") || ends_with(channel, "injmask");
}

/// By its whole name or path, or by the end of that, or by its detector alone.
bool is_called(const Channel& channel, const std::string& asked) {
  return ("/" + channel.name).ends_with(asked.starts_with('/') ? asked : "/" + asked) ||
         channel.detector == asked;
}

/// Keeps the channels that pass, if there are any.
void prefer(std::vector<Channel>& channels, const std::function<bool(const Channel&)>& passes) {
  if (std::ranges::any_of(channels, passes)) std::erase_if(channels, std::not_fn(passes));
}

Channel choose_strain(std::vector<Channel> all, const StrainFiles& how) {
  std::erase_if(all, is_mask);
  if (all.empty()) throw InputError("it holds only flags. Give a file that has the strain too.");
  const std::string& asked = how.channel;
  std::vector<Channel> fitting = all;
  if (!asked.empty()) {
    std::erase_if(fitting, [&](const Channel& one) { return !is_called(one, asked); });
    prefer(fitting, [&](const Channel& one) { return one.name == asked; });
  }
  if (fitting.empty()) {
    // A file that does not name its strain is taken for any channel of its detector.
    const std::string detector = detector_in_name(asked);
    std::ranges::copy_if(all, std::back_inserter(fitting), [&](const Channel& one) {
      return one.has_standard_name &&
             (detector.empty() || one.detector.empty() || one.detector == detector);
    });
    if (fitting.size() == 1 && fitting[0].detector.empty()) fitting[0].detector = detector;
  }
  prefer(fitting,
         [&](const Channel& one) { return !how.detector.empty() && one.detector == how.detector; });
  prefer(fitting, [](const Channel& one) { return ends_with(one, "strain"); });
  if (fitting.size() == 1) return fitting[0];

  std::vector<std::string> shown;
  for (const Channel& one : std::span(all).first(std::min<std::size_t>(all.size(), 12))) {
    const bool is_implied =
        one.detector.empty() || one.name.find(one.detector) != std::string::npos;
    shown.push_back(excerpt(one.name) + (is_implied ? "" : " (" + excerpt(one.detector) + ")"));
  }
  throw input_error(
      "{}. Set strain.channel to one of: {}.",
      fitting.empty() ? "it has no channel " + excerpt(asked) : "it has several channels",
      fmt::join(shown, ", "));
}

void require_valid(const Piece& piece) {
  constexpr std::uint64_t max_samples = std::uint64_t{1} << 36U;
  if (piece.samples > max_samples) {
    throw input_error("it has {} samples, and the limit is {}. Split it.", piece.samples,
                      max_samples);
  }
  const bool is_whole = piece.rate_hz >= 16 && piece.rate_hz <= 0x1p20 &&
                        std::abs(std::remainder(piece.rate_hz, 1.0)) < 1e-4;
  if (is_whole && Interval{-1e10, 1e10}.contains(piece.start_gps) && piece.samples > 0) return;
  throw input_error(
      "it has {} samples at {} Hz from GPS {}. Give a series at a whole number of Hz, from 16.",
      piece.samples, piece.rate_hz, piece.start_gps);
}

/// Empty if they are not known.
std::vector<std::string> names_of_bits(const Channel& mask, double gps) {
  constexpr Interval s5_and_s6{8.15e8, 9.72e8};  // when GWOSC's bits had other meanings
  if (!mask.bits.empty() || s5_and_s6.contains(gps)) return mask.bits;
  if (ends_with(mask, "dqmask")) return {gwosc_quality_flags.begin(), gwosc_quality_flags.end()};
  if (ends_with(mask, "injmask"))
    return {gwosc_injection_flags.begin(), gwosc_injection_flags.end()};
  return {};
}

void add_flags(const Piece& mask, const std::vector<std::string>& names,
               std::vector<QualityFlag>& flags) {
  require_at_most(1 << 24, mask.samples, "s of flags", "Split it.");
  if (!(mask.rate_hz > 0) || !std::isfinite(mask.extent().high))
    throw InputError("its flags have no valid start or step. Fix them.");
  const std::vector<double> values = mask.read(0, mask.samples);
  const auto gps = [&](std::size_t n) {
    return mask.start_gps + static_cast<double>(n) / mask.rate_hz;
  };
  // A double holds 53 bits.
  for (std::size_t bit = 0; bit < std::min<std::size_t>(names.size(), 53); ++bit) {
    const auto known = std::ranges::find(flags, names[bit], &QualityFlag::name);
    QualityFlag& flag = known != flags.end() ? *known : flags.emplace_back(names[bit]);
    for (std::size_t first = 0, end = 0; first < values.size(); first = end) {
      for (end = first + 1; end < values.size() && values[end] == values[first];) ++end;
      if (!(std::abs(values[first]) < 0x1p63)) continue;  // it is missing
      const bool is_set = (static_cast<std::int64_t>(values[first]) >> bit & 1) != 0;
      (is_set ? flag.set : flag.clear) += GpsTimes::interval_type::right_open(gps(first), gps(end));
    }
  }
}

/// Calibration's state vectors are masks too, but no file says what their bits mean.
void read_masks(const ChannelFile& file, StrainFile& strain) {
  for (const Channel& channel : file.channels()) {
    const std::string name = lower_case(channel.name);
    if (!is_mask(channel) && name.find("state_vector") == std::string::npos) continue;
    if (!channel.detector.empty() && !strain.detector.empty() &&
        channel.detector != strain.detector)
      continue;
    const std::vector<std::string> bits = names_of_bits(channel, strain.pieces.front().start_gps);
    if (bits.empty()) {
      strain.warnings.push_back(
          fmt::format("the bits of its {} have no names, and are ignored. List the good times in "
                      "strain.segment_file.",
                      excerpt(channel.name)));
      continue;
    }
    Warnings of_attributes;  // a mask's cannot change the strain
    for (const Piece& piece : file.pieces(channel, of_attributes))
      add_flags(piece, bits, strain.flags);
  }
}

void warn_of_short_flags(StrainFile& strain) {
  for (const QualityFlag& flag : strain.flags) {
    for (const Piece& piece : strain.pieces) {
      GpsTimes unknown(
          GpsTimes::interval_type::right_open(piece.extent().low, piece.extent().high));
      unknown = unknown - flag.set - flag.clear;
      if (length(unknown) < 1) continue;
      strain.warnings.push_back(fmt::format(
          "its flags, such as {}, say nothing of {:.0f} s from GPS {}, which count as good.",
          excerpt(flag.name), length(unknown), lower(unknown)));
      return;
    }
  }
}

}  // namespace

StrainFile::StrainFile(const std::filesystem::path& path, const StrainFiles& how) {
  with_input_errors([&] {
    const std::unique_ptr<ChannelFile> file = open_channels(path);
    const Channel channel = choose_strain(file->channels(), how);
    detector = channel.detector;
    if (!how.detector.empty() && !detector.empty() && detector != how.detector) {
      throw input_error(
          "it is from {}, and data.detector or a [detector.NAME] section asks for {}. "
          "Change one of them.",
          excerpt(detector), how.detector);
    }
    pieces = file->pieces(channel, warnings);
    std::ranges::for_each(pieces, require_valid);
    read_masks(*file, *this);
  });
  warn_of_short_flags(*this);
}

}  // namespace gwchi2
