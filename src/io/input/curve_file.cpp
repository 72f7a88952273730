#include "io/input/curve_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/size_limits.hpp"
#include "io/text/gzip.hpp"
#include "io/text/ligolw.hpp"
#include "io/text/number_table.hpp"
#include "model/detector.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted_curve =
    "a noise curve as text, as PyCBC's or gwpy's HDF5, or in LIGO_LW. numpy.savetxt writes an "
    "array as text";

/// A spectral density as its file has it, of amplitude or of power.
struct Spectrum {
  std::string detector;
  std::vector<double> frequency_hz;
  std::vector<double> values;
};

/// Some frequency exceeds 1e-6, and no spectral density of strain does.
bool holds_frequencies(const std::vector<NumberRow>& rows, std::size_t column) {
  return std::ranges::any_of(rows, [&](const NumberRow& row) { return row.values[column] > 1e-6; });
}

/// pandas writes each row's number before it, and by default heads the columns with theirs.
void drop_row_numbers(std::vector<NumberRow>& rows) {
  const std::vector<double>& first = rows.front().values;
  if (first.size() != 3 || rows.size() < 2) return;
  const bool has_numbered_header = std::isnan(first[0]) && first[1] == 0 && first[2] == 1;
  std::vector<NumberRow> rest(rows.begin() + (has_numbered_header ? 1 : 0), rows.end());
  const auto is_whole = [](const NumberRow& row) { return std::fmod(row.values[0], 1) == 0; };
  if (!std::ranges::all_of(rest, is_whole) || !holds_frequencies(rest, 1) ||
      holds_frequencies(rest, 2))
    return;
  for (NumberRow& row : rest) row.values.erase(row.values.begin());
  rows = std::move(rest);
}

Spectrum from_text(std::string_view bytes) {
  std::vector<NumberRow> rows = parse_number_table(bytes, Remarks::allowed);
  drop_row_numbers(rows);
  if (rows.front().values.size() != 2) {
    throw input_error(
        "line {} has {}, and a noise curve has two columns: frequency in Hz, and spectral density. "
        "Keep those alone. With decimal commas, separate them by semicolons.",
        rows.front().line, counted(rows.front().values.size(), "number"));
  }
  if (rows.front().values == std::vector{0.0, 1.0} && rows.size() > 1 && rows[1].values[0] == 0)
    rows.erase(rows.begin());  // pandas' header again
  if (!holds_frequencies(rows, 0)) {
    for (NumberRow& row : rows) std::swap(row.values[0], row.values[1]);
  }
  const auto frequency = [](const NumberRow& row) { return row.values[0]; };
  for (const NumberRow& row : rows) {
    if (std::isfinite(frequency(row))) continue;
    throw input_error("line {} has no finite frequency. Fix or remove it.", row.line);
  }
  std::ranges::stable_sort(rows, {}, frequency);

  Spectrum spectrum;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double value = rows[i].values[1];
    if (i == 0 || frequency(rows[i]) != frequency(rows[i - 1])) {
      spectrum.frequency_hz.push_back(frequency(rows[i]));
      spectrum.values.push_back(value);
    } else if (std::islessgreater(value, rows[i - 1].values[1])) {
      throw input_error("lines {} and {} give different values at {} Hz. Keep one.",
                        rows[i - 1].line, rows[i].line, frequency(rows[i]));
    }
  }
  return spectrum;
}

Spectrum evenly_spaced(std::string detector, double first_hz, double step_hz,
                       std::vector<double> values) {
  Spectrum spectrum{std::move(detector), {}, std::move(values)};
  for (std::size_t k = 0; k < spectrum.values.size(); ++k)
    spectrum.frequency_hz.push_back(first_hz + step_hz * static_cast<double>(k));
  return spectrum;
}

/// Leaves the series of one detector: the only one that they have, or else the one that is asked.
template <class OneSeries>
void keep_one_detector(std::vector<OneSeries>& all, std::string OneSeries::* detector_of,
                       std::string_view asked) {
  std::set<std::string> named;
  for (const OneSeries& one : all) named.insert(one.*detector_of);
  if (named.size() == 1) return;
  std::erase_if(all,
                [&](const OneSeries& one) { return asked.empty() || one.*detector_of != asked; });
  if (!all.empty()) return;
  const std::string list = excerpt(fmt::to_string(fmt::join(named, ", ")));
  if (asked.empty()) throw input_error("it has curves for {}. Set data.detector to one.", list);
  throw input_error("it has curves for {}, and none for {}. Give a file that has.", list, asked);
}

Spectrum from_ligolw(std::string_view bytes, std::string_view detector) {
  std::vector<LigoLwSeries> all = read_ligolw_series(bytes, wanted_curve);
  keep_one_detector(all, &LigoLwSeries::instrument, detector);
  if (all.size() > 1) throw InputError("it has several curves for one detector. Keep one.");
  return evenly_spaced(all[0].instrument, all[0].first_hz, all[0].step_hz, all[0].values);
}

std::vector<double> values_of(const hdf5::Group& root, const Series& series) {
  const hdf5::Dataset dataset = root.dataset(series.path);
  if (!dataset.holds_numbers() || dataset.shape().size() != 1) {
    throw input_error("its {} is not one row of real numbers. Give a PSD or an ASD.",
                      excerpt(series.path));
  }
  require_at_most(1 << 25, dataset.size(), "frequencies", "Thin it out.");
  return dataset.read<double>();
}

/// pycbc_calculate_psd stores a PSD for each stretch of time. pycbc_average_psd takes this mean.
void take_harmonic_mean(const hdf5::Group& root, const std::vector<Series>& all,
                        std::vector<double>& mean) {
  std::vector<double> inverses(mean.size());
  for (const Series& one : all) {
    const std::vector<double> values = values_of(root, one);
    if (one.path.find("/psds/") == std::string::npos || one.step != all[0].step ||
        values.size() != mean.size()) {
      throw input_error("it has several curves, such as {} and {}. Keep one.", excerpt(all[0].path),
                        excerpt(all[1].path));
    }
    for (std::size_t k = 0; k < values.size(); ++k) inverses[k] += 1 / values[k];
  }
  for (std::size_t k = 0; k < mean.size(); ++k)
    mean[k] = static_cast<double>(all.size()) / inverses[k];
}

Spectrum from_hdf5(const hdf5::Group& root, std::string_view detector, Warnings& warnings) {
  std::vector<Series> all = series_in(root, Domain::frequency);
  if (all.empty()) refuse_as(kind_of_hdf5(root), wanted_curve);
  keep_one_detector(all, &Series::detector, detector);
  Spectrum spectrum =
      evenly_spaced(all[0].detector, all[0].start, all[0].step, values_of(root, all[0]));
  if (all.size() > 1) {
    take_harmonic_mean(root, all, spectrum.values);
    warnings.push_back(fmt::format(
        "it has {} PSDs from different times. Their harmonic mean is used.", all.size()));
  }
  // PyCBC scales strain into the range of floats, and does not estimate below its cutoff.
  const auto attribute = [&](const char* name, double otherwise) {
    return root.has_attribute(name) ? root.number(name) : otherwise;
  };
  const double scale = std::pow(attribute("dynamic_range_factor", 1), 2);
  const double cutoff_hz = attribute("low_frequency_cutoff", 0) - all[0].step;
  for (std::size_t k = 0; k < spectrum.values.size(); ++k)
    spectrum.values[k] = spectrum.frequency_hz[k] > cutoff_hz ? spectrum.values[k] / scale : 0;
  return spectrum;
}

Spectrum spectrum_in(std::string_view bytes, std::string_view detector, Warnings& warnings) {
  const FileKind kind = kind_of_file(bytes);
  if (kind == FileKind::text) return from_text(bytes);
  if (kind == FileKind::xml) return from_ligolw(bytes, detector);
  if (kind != FileKind::hdf5) refuse_as(kind, wanted_curve);
  return read_hdf5_input(
      bytes, [&](const hdf5::Group& root) { return from_hdf5(root, detector, warnings); });
}

}  // namespace

DetectorCurve parse_noise_curve(std::string_view bytes, InputFiles::Density density,
                                std::string_view detector, Warnings& warnings) {
  auto [named, frequency_hz, values] = spectrum_in(unpacked(bytes), detector, warnings);
  // PyCBC writes P1 where it is given no detector.
  if (std::ranges::count(detectors(), named, &Detector::name) == 0) named.clear();
  if (!named.empty() && !detector.empty() && named != detector) {
    warnings.push_back(fmt::format("it is the curve of {}, and the data are from {}. Check both.",
                                   named, detector));
  }
  if (density == InputFiles::Density::amplitude) {
    // A negative ASD stays negative, and so unusable.
    for (double& value : values) value *= std::abs(value);
  }
  return {{std::move(frequency_hz), std::move(values)}, std::move(named)};
}

}  // namespace gwchi2
