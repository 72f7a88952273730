#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/interval.hpp"
#include "core/warnings.hpp"

namespace gwchi2 {

/// A stretch that is set to zero, with a fade on either side.
struct Gate {
  double gps = 0;  ///< the time that was listed, or that of its loudest sample
  Interval zeros;
  double fade_s = 0;

  /// What a gate has unless its file says otherwise.
  static constexpr double usual_fade_s = 0.25;

  [[nodiscard]] static Gate around(double gps, double half_width_s, double fade_s = usual_fade_s) {
    return {gps, {gps - half_width_s, gps + half_width_s}, fade_s};
  }
  /// All the times that it changes.
  [[nodiscard]] Interval extent() const { return {zeros.low - fade_s, zeros.high + fade_s}; }
};

/// Evenly spaced samples. An Interval of GPS time covers those from its low end up to its high one.
struct TimeSeries {
  double start_gps = 0;
  double rate_hz = 0;
  std::vector<double> samples;

  [[nodiscard]] static TimeSeries filled(Interval gps, double rate_hz, double value);

  [[nodiscard]] Interval extent() const {
    return {start_gps, start_gps + static_cast<double>(samples.size()) / rate_hz};
  }
  /// The nearest sample, which need not exist.
  [[nodiscard]] std::int64_t index_of(double gps) const;
  /// With zeros where it has no samples.
  [[nodiscard]] TimeSeries part(Interval gps) const;

  /// Takes the samples of `other` that fall within it.
  void overwrite(const TimeSeries& other);
  /// Adds those samples instead.
  void add(const TimeSeries& other);
  /// Brings the samples down to zero at `edge_gps`, as sin^2 from `full_gps`, which is on either
  /// side.
  void fade(double edge_gps, double full_gps);
  void fade_ends(double over_s);
  void gate(std::span<const Gate> gates);

  void serialize(auto& archive) { archive(start_gps, rate_hz, samples); }
};

/// The parts of `spans` that are outside all of `holes`.
[[nodiscard]] std::vector<Interval> without(std::vector<Interval> spans,
                                            std::span<const Interval> holes);

/// The times that are in both. Each list is in order, and has no overlaps.
[[nodiscard]] std::vector<Interval> common_times(std::span<const Interval> one,
                                                 std::span<const Interval> other);

/// The same times in order, with spans that touch or overlap made one.
[[nodiscard]] std::vector<Interval> joined(std::vector<Interval> spans);

/// Whether a time is in one of such spans, none of which holds its own end.
[[nodiscard]] bool is_within(std::span<const Interval> spans, double gps);

[[nodiscard]] double seconds_in(std::span<const Interval> spans);

/// One detector's strain, which may be spread over files and have gaps.
class StrainSource {
 public:
  struct Summary {
    std::string detector;           ///< such as H1, if the files say
    double rate_hz = 0;             ///< a whole number
    Interval extent;                ///< from the first file's start to the last one's end
    std::vector<Interval> good;     ///< whole seconds from that start, in order
    std::vector<std::string> gaps;  ///< a sentence on each stretch that is left out
    /// The good times that hold hardware injections, by the name of the flag that is clear there.
    std::map<std::string, std::vector<Interval>> injected;
    Warnings warnings;
  };

  virtual ~StrainSource() = default;

  [[nodiscard]] virtual const Summary& summary() const = 0;
  /// NaN where there are no data.
  [[nodiscard]] virtual TimeSeries read(Interval gps) const = 0;
};

/// What it takes to open a StrainSource.
struct StrainFiles {
  std::string key;  ///< that names them, such as "strain.file"
  std::vector<std::filesystem::path> paths;
  std::string channel;             ///< if a file has several
  std::vector<std::string> flags;  ///< that must be set, or clear if they start with -; or "usual"
  bool may_be_noise_free = false;  ///< then zeros are data, if they fill most seconds
  std::optional<std::vector<Interval>> segments;  ///< the only times to use
  std::vector<Interval> vetoes;                   ///< times to leave out
  std::string detector;                           ///< that they must be from, if the config says
};

/// Makes something small of strain, which a result can hold in its place.
using StrainDigest = std::function<std::string(const StrainSource&, Warnings&)>;

}  // namespace gwchi2
