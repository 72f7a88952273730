#include "io/input/strain_timeline.hpp"

#include <algorithm>
#include <boost/icl/interval_map.hpp>
#include <cmath>
#include <set>
#include <span>
#include <unordered_set>

#include "core/bytes.hpp"
#include "core/faults.hpp"
#include "core/phase.hpp"
#include "core/text.hpp"
#include "io/input/strain_file.hpp"

namespace gwchi2 {
namespace {

/// Runs `step`, and adds the file's name to any InputError.
template <class Step>
auto with_name_in_errors(const std::string& name, const Step& step) {
  try {
    return step();
  } catch (const InputError& error) {
    throw input_error("{} should be strain, but {}", name, error.what());
  }
}

/// A piece of one of the files that make up the timeline.
struct Part : ChannelFile::Piece {
  std::string file;
  std::string detector;
};

[[noreturn]] void refuse_pair(const Part& one, const Part& other, std::string_view reason) {
  throw input_error("{} and {} {}. Give one detector's strain, at one rate.", one.file, other.file,
                    reason);
}

/// What one second of strain holds. A dropout is any other run of equal samples.
enum class Second : std::uint8_t { data, dropout, zeros, not_finite };

/// A quick test that nearly all real data pass: they are finite, and have no run of 8 equal
/// samples.
bool is_plainly_data(std::span<const double> samples) {
  constexpr std::size_t step = 4;  // such a run would hold two samples at multiples of this
  bool is_plain = samples.size() > step && samples.size() % step == 0;
  for (std::size_t n = 0; is_plain && n < samples.size(); n += step) {
    is_plain = std::isfinite(samples[n] + samples[n + 1] + samples[n + 2] + samples[n + 3]) &&
               (n == 0 || samples[n] != samples[n - step]);
  }
  return is_plain;
}

Second classify(std::span<const double> samples) {
  if (is_plainly_data(samples)) return Second::data;
  if (!std::ranges::all_of(samples, [](double value) { return std::isfinite(value); }))
    return Second::not_finite;
  const auto [least, greatest] = std::ranges::minmax(samples);
  if (least == 0 && greatest == 0) return Second::zeros;

  constexpr std::size_t min_run = 8;
  // The zeros of a gate start and end smoothly.
  const double smooth = 0.01 * std::max(-least, greatest);
  for (std::size_t first = 0, end = 0; first < samples.size(); first = end) {
    for (end = first + 1; end < samples.size() && samples[end] == samples[first];) ++end;
    if (end - first < min_run) continue;
    if (std::abs(samples[first > 0 ? first - 1 : 0]) > smooth ||
        std::abs(samples[std::min(end, samples.size() - 1)]) > smooth)
      return Second::dropout;
  }
  return Second::data;
}

struct SecondSeen {
  Second kind;
  std::size_t hash;  ///< of its samples
};

GpsTimes times_of(const std::vector<Interval>& spans) {
  GpsTimes times;
  for (const auto [low, high] : spans) times += GpsTimes::interval_type::right_open(low, high);
  return times;
}

/// Seconds count from the first file's start.
using Seconds = boost::icl::interval_set<std::int64_t>;

class Timeline : public StrainSource {
 public:
  Timeline(const StrainFiles& files, SharedWork& work, StrainSample* sample) {
    open(files);
    summary_.rate_hz = std::round(parts_.front().rate_hz);
    summary_.extent = parts_.front().extent();
    for (const Part& part : parts_)
      summary_.extent.high = std::max(summary_.extent.high, part.extent().high);
    check_parts();
    if (summary_.detector.empty()) summary_.detector = files.detector;

    check_lists(files);
    if (files.segments) {
      left_out_.push_back({"are outside strain.segment_file",
                           times_of({summary_.extent}) - times_of(*files.segments)});
    }
    left_out_.push_back({"are in strain.veto_file", times_of(files.vetoes)});
    if (sample != nullptr) sample->sources.push_back(end_after(sample->max_s));
    note_doubts(leave_out(seconds_with_data(work, files)));
  }

  [[nodiscard]] const Summary& summary() const override { return summary_; }

  [[nodiscard]] TimeSeries read(Interval gps) const override {
    TimeSeries series{gps.low, summary_.rate_hz, {}};
    const std::int64_t size = std::max<std::int64_t>(0, series.index_of(gps.high));
    const auto fill_up = [&] {
      series.samples.resize(static_cast<std::size_t>(size), std::nan(""));
    };
    for (const Part& part : parts_) {
      const std::int64_t offset = series.index_of(part.start_gps);
      const std::int64_t first = std::max<std::int64_t>(offset, 0);
      const std::int64_t end = std::min(offset + static_cast<std::int64_t>(part.samples), size);
      if (first >= end) continue;
      std::vector<double> samples = with_name_in_errors(part.file, [&] {
        return part.read(static_cast<std::uint64_t>(first - offset),
                         static_cast<std::uint64_t>(end - first));
      });
      if (series.samples.empty() && end - first == size) {
        series.samples = std::move(samples);
        continue;
      }
      fill_up();
      for (std::int64_t n = first; n < end; ++n) {
        double& sample = series.samples[n];
        if (std::islessgreater(sample, samples[n - first]))
          refuse_overlap(part, gps.low + static_cast<double>(n) / series.rate_hz);
        if (std::isnan(sample)) sample = samples[n - first];
      }
    }
    fill_up();
    return series;
  }

 private:
  void open(const StrainFiles& files) {
    std::set<std::string> warned;  // thousands of files may have the same warning
    for (const std::string name : files.paths) {
      with_name_in_errors(name, [&] {
        const StrainFile file(name, files);
        for (const ChannelFile::Piece& piece : file.pieces)
          parts_.push_back({piece, name, file.detector});
        std::ranges::move(failing(file.flags, files.flags), std::back_inserter(left_out_));
        for (const auto& [flag, gps] : injected(file.flags)) injected_[flag] += gps;
        if (!files.flags.empty()) doubtful_ += doubtful(file.flags);
        for (const std::string& warning : file.warnings) {
          if (warned.insert(warning).second)
            summary_.warnings.push_back(fmt::format("{} is used, but {}", name, warning));
        }
      });
    }
    if (parts_.empty()) throw InputError("no file of strain is named. Name one.");
    std::ranges::stable_sort(parts_, {}, &Part::start_gps);
  }

  void check_parts() {
    const Part* named = nullptr;
    const Part* shifted = nullptr;
    for (const Part& part : parts_) {
      if (named == nullptr && !part.detector.empty()) named = &part;
      if (!part.detector.empty() && part.detector != named->detector) {
        refuse_pair(
            *named, part,
            fmt::format("are from {} and {}", excerpt(named->detector), excerpt(part.detector)));
      }
      if (std::round(part.rate_hz) != summary_.rate_hz) {
        refuse_pair(parts_.front(), part,
                    fmt::format("are at {} and {} Hz", summary_.rate_hz, std::round(part.rate_hz)));
      }
      // GPS times are good to 1e-7 s.
      const double off_s =
          std::remainder(part.start_gps - summary_.extent.low, 1 / summary_.rate_hz);
      if (shifted == nullptr && std::abs(off_s) > 1e-5) shifted = &part;
    }
    if (named != nullptr) summary_.detector = named->detector;
    if (shifted == nullptr) return;
    summary_.warnings.push_back(fmt::format(
        "the samples of {} fall between those of {}. They are moved by up to half a sample.",
        shifted->file, parts_.front().file));
  }

  [[noreturn]] void refuse_overlap(const Part& part, double gps) const {
    const auto other = std::ranges::find_if(
        parts_, [&](const Part& one) { return one.extent().high > gps + 0.5 / summary_.rate_hz; });
    throw input_error(
        "{} and {} overlap, and have different samples at GPS {:.4f}. Give one version of each "
        "time.{}",
        other->file, part.file, gps,
        other->detector == part.detector
            ? ""
            : " If they are of two detectors, name each in the dataset meta/Detector.");
  }

  [[nodiscard]] std::int64_t second_at(double gps) const {
    return static_cast<std::int64_t>(
        std::floor(gps - summary_.extent.low + 0.5 / summary_.rate_hz));
  }
  [[nodiscard]] Interval gps_of(const Seconds::interval_type& seconds) const {
    return {summary_.extent.low + static_cast<double>(first(seconds)),
            summary_.extent.low + static_cast<double>(last_next(seconds))};
  }

  /// Those that have a sample within `times`.
  [[nodiscard]] Seconds seconds_touching(const GpsTimes& times) const {
    Seconds seconds;
    for (const auto& gps : times& times_of({summary_.extent})) {
      seconds += Seconds::interval_type::closed(second_at(gps.lower()),
                                                second_at(gps.upper() - 1 / summary_.rate_hz));
    }
    return seconds;
  }

  /// A list may cover a whole observing run, but the strain must be within that.
  void check_lists(const StrainFiles& files) {
    const auto all = times_of({summary_.extent});
    const auto [low, high] = summary_.extent;
    if (files.segments && !intersects(times_of(*files.segments), all)) {
      throw input_error(
          "no segment of strain.segment_file overlaps the strain, which runs from GPS {} to {}. "
          "Check that it is the right list.",
          low, high);
    }
    const auto vetoes = times_of(files.vetoes);
    if (vetoes.empty() || intersects(all, hull(vetoes))) return;
    summary_.warnings.push_back(fmt::format(
        "strain.veto_file does nothing: it runs from GPS {} to {}, and the strain from {} to {}. "
        "Check that it is the right list.",
        lower(vetoes), upper(vetoes), low, high));
  }

  /// Fills in the good stretches and the gaps, and returns the good seconds.
  Seconds leave_out(Seconds good) {
    // Why each second is left out, or "" if it is good. The map joins neighbours that are alike.
    boost::icl::interval_map<std::int64_t, std::string, boost::icl::partial_enricher> reasons;
    reasons.set({{0, second_at(summary_.extent.high)}, "have no data"});
    for (const auto& [reason, gps] : left_out_) {
      for (const auto& seconds : good& seconds_touching(gps)) {
        reasons.set({seconds, reason});
        good -= seconds;
      }
    }
    for (const auto& seconds : good) reasons.set({seconds, ""});
    for (const auto& [seconds, reason] : reasons) {
      const Interval gps = gps_of(seconds);
      if (reason.empty()) {
        summary_.good.push_back(gps);
      } else {
        summary_.gaps.push_back(
            fmt::format("GPS {} to {} {}, and are left out.", gps.low, gps.high, reason));
      }
    }
    return good;
  }

  /// Warns of what the flags and the samples say of the good seconds.
  void note_doubts(const Seconds& good) {
    for (const auto& [flag, times] : injected_) {
      for (const auto& seconds : good& seconds_touching(times)) {
        const auto [low, high] = summary_.injected[flag].emplace_back(gps_of(seconds));
        summary_.warnings.push_back(fmt::format(
            "GPS {} to {} hold a hardware injection: the flag {} is clear.", low, high, flag));
      }
    }
    warn_of(good & seconds_touching(doubtful_),
            "fail the flag CBC_CAT2. To leave them out, add it to strain.flags.");
    warn_of(good & dropouts_,
            "have runs of equal samples, as a dropout or clipping leaves, which act as loud "
            "glitches. Leave them out with strain.veto_file.");
    warn_of(good & repeats_,
            "exactly repeat earlier ones, and so are no new noise. Check the files' start times.");
  }

  void warn_of(const Seconds& seconds, std::string_view problem) {
    if (seconds.empty()) return;
    summary_.warnings.push_back(fmt::format("{} s of the strain, from GPS {} on, {}",
                                            length(seconds), gps_of(*seconds.begin()).low,
                                            problem));
  }

  /// Ends the stream after `max_s` seconds that are not left out, if it has many more.
  StrainSample::Source end_after(double max_s) {
    Seconds allowed;
    for (const Part& part : parts_) allowed += seconds_touching(times_of({part.extent()}));
    for (const auto& [reason, gps] : left_out_) allowed -= seconds_touching(gps);
    const auto whole_s = static_cast<double>(length(allowed));
    if (whole_s <= 1.5 * max_s) return {whole_s, whole_s};
    double left_s = max_s;
    for (const auto& seconds : allowed) {
      const auto [low, high] = gps_of(seconds);
      summary_.extent.high = std::min(high, low + left_s);
      left_s -= high - low;
      if (left_s <= 0) break;
    }
    return {max_s, whole_s};
  }

  /// Reads all the strain, in chunks that the ranks share out.
  [[nodiscard]] Seconds seconds_with_data(SharedWork& work, const StrainFiles& files) {
    constexpr std::int64_t chunk_s = 64;
    std::vector<std::int64_t> starts;
    for (const Part& part : parts_) {
      std::int64_t second =
          std::max(second_at(part.start_gps), starts.empty() ? 0 : starts.back() + chunk_s);
      const std::int64_t end = second_at(std::min(part.extent().high, summary_.extent.high));
      for (; second < end; second += chunk_s) starts.push_back(second);
    }
    const Phase phase("Reading the strain");
    const auto chunks = work.results("gaps in the strain", starts.size(), [&](std::size_t index) {
      const TimeSeries chunk =
          read(gps_of(Seconds::interval_type::right_open(starts[index], starts[index] + chunk_s)));
      const std::size_t size = chunk.samples.size() / chunk_s;
      std::vector<SecondSeen> seen;
      for (std::size_t first = 0; first < chunk.samples.size(); first += size) {
        const auto samples = std::span(chunk.samples).subspan(first, size);
        seen.push_back({classify(samples), std::hash<std::string_view>()(bytes_of(samples))});
      }
      return seen;
    });
    std::map<Second, Seconds> by_kind;
    std::unordered_set<std::size_t> hashes;
    for (std::size_t index = 0; index < starts.size(); ++index) {
      const std::int64_t count = std::min(chunk_s, second_at(summary_.extent.high) - starts[index]);
      for (std::int64_t i = 0; i < count; ++i) {
        const auto [kind, hash] = chunks[index][i];
        by_kind[kind] += starts[index] + i;
        if (kind == Second::data && !hashes.insert(hash).second) repeats_ += starts[index] + i;
      }
    }
    Seconds varying = by_kind[Second::data] + by_kind[Second::dropout];
    // Zeros fill gaps in some files. But in a noise-free series most seconds may be zero.
    if (files.may_be_noise_free && length(by_kind[Second::zeros]) > length(varying))
      return varying + by_kind[Second::zeros];
    dropouts_ = by_kind[Second::dropout];
    return varying;
  }

  std::vector<Part> parts_;  // in order of their starts
  std::vector<MarkedTimes> left_out_;
  std::map<std::string, GpsTimes> injected_;  // by flag
  GpsTimes doubtful_;
  Seconds dropouts_;
  Seconds repeats_;  // of an earlier second
  Summary summary_;
};

}  // namespace

std::unique_ptr<StrainSource> open_strain(const StrainFiles& files, SharedWork& work,
                                          StrainSample* sample) {
  return std::make_unique<Timeline>(files, work, sample);
}

std::string detector_in(const StrainFiles& files) try {
  for (const std::filesystem::path& path : files.paths) {
    if (const StrainFile file(path, files); !file.detector.empty()) return file.detector;
  }
  return {};
} catch (const InputError&) {
  return {};
}

}  // namespace gwchi2
