#include "chi2/probes/waveform_library.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/random.hpp"
#include "numeric/fft/fft.hpp"

namespace gwchi2 {
namespace {

/// Tells whether rows of one length have energy of their own in a band.
class BandCheck {
 public:
  BandCheck(std::size_t samples, double rate_hz, Interval band_hz)
      : window_(samples), fft_(padded_size(samples, rate_hz, band_hz)) {
    for (std::size_t n = 0; n < samples; ++n) {
      const double along = (static_cast<double>(n) + 0.5) / static_cast<double>(samples);
      window_[n] = static_cast<float>(std::pow(std::sin(std::numbers::pi * along), 2));
    }
    const auto bin_at = [&](double f_hz) {
      const double bin = std::ceil(f_hz / rate_hz * static_cast<double>(fft_.size()));
      return std::clamp<std::size_t>(static_cast<std::size_t>(bin), 1, fft_.size() / 2);
    };
    first_ = bin_at(band_hz.low);
    end_ = bin_at(band_hz.high);
  }

  bool passes(std::span<const float> row) {
    constexpr double min_share = 1e-6;
    constexpr double max_fall = 4;
    // One transform serves both series: the row is its real part, and the windowed row the other.
    const auto input = fft_.cleared_input();
    double plain = 0;
    double windowed = 0;
    for (std::size_t n = 0; n < row.size(); ++n) {
      input[n] = {row[n], row[n] * window_[n]};
      plain += std::pow(double{input[n].real()}, 2);
      windowed += std::pow(double{input[n].imag()}, 2);
    }
    const auto spectrum = fft_.transform();
    double plain_within = 0;
    double windowed_within = 0;
    for (std::size_t k = first_; k < end_; ++k) {
      const std::complex<float> mirrored = std::conj(spectrum[spectrum.size() - k]);
      plain_within += std::norm(spectrum[k] + mirrored);
      windowed_within += std::norm(spectrum[k] - mirrored);
    }
    const auto scale = static_cast<double>(2 * spectrum.size());
    const double share = plain_within / (scale * plain);
    return share >= min_share && windowed_within / (scale * windowed) >= share / max_fall;
  }

 private:
  /// Zeros after the row make its cut ends show, and give even a narrow band several frequencies.
  static std::size_t padded_size(std::size_t samples, double rate_hz, Interval band_hz) {
    const double for_band = std::min(8 * rate_hz / (band_hz.high - band_hz.low), 0x1p20);
    return std::bit_ceil(std::max(2 * samples, static_cast<std::size_t>(std::max(for_band, 0.0))));
  }

  std::vector<float> window_;
  InverseFft fft_;
  std::size_t first_;
  std::size_t end_;
};

/// Such as "2 with only zeros (the first is row 7)", for each fault that occurs.
std::string counts_of(std::span<const RowFault> faults, Interval band_hz) {
  const std::string outside =
      fmt::format("outside the band, {:.5g} to {:.5g} Hz", band_hz.low, band_hz.high);
  std::vector<std::string> counts;
  for (const auto& [fault, what] : {std::pair(RowFault::not_finite, "with NaN or infinite values"),
                                    std::pair(RowFault::zero, "with only zeros"),
                                    std::pair(RowFault::outside_band, outside.c_str())}) {
    const auto first = std::ranges::find(faults, fault);
    if (first == faults.end()) continue;
    counts.push_back(fmt::format("{} {} (the first is row {})", std::ranges::count(faults, fault),
                                 what, first - faults.begin()));
  }
  return fmt::to_string(fmt::join(counts, "; "));
}

void pass_on(const Warnings& warnings, OptionReader& keys) {
  for (const std::string& warning : warnings)
    keys.warn("has file = {}, but {}", keys.text("file"), warning);
}

}  // namespace

void LibraryHeader::require_fits(const Grid& grid) const {
  if (sample_rate_hz / 2 <= grid.f_low_hz) {
    throw input_error(
        "its sample_rate_hz of {} reaches {} Hz, and the band starts at {} Hz. Check that rate, or "
        "lower data.f_low_hz.",
        sample_rate_hz, sample_rate_hz / 2, grid.f_low_hz);
  }
  if (duration_s() > grid.duration_s * (1 + 1e-9)) {
    throw input_error(
        "its rows of {} samples at {} Hz last {:.6g} s, which is longer than a segment of {} s. "
        "Cut "
        "them, or raise data.duration_s.{}",
        samples, sample_rate_hz, duration_s(), grid.duration_s,
        compressed_band_hz ? "" : " If each column is a waveform, transpose the matrix.");
  }
  if (const auto& band = compressed_band_hz;
      band &&
      (grid.f_low_hz < band->low || std::min(grid.f_high_hz, sample_rate_hz / 2) > band->high)) {
    throw input_error(
        "it was compressed for {} to {} Hz, and the band is {} to {} Hz. Run gwchi2 compress again "
        "with this config, or narrow the band.",
        band->low, band->high, grid.f_low_hz, grid.f_high_hz);
  }
}

bool LibraryHeader::is_whitened(std::optional<bool> asked, Warnings& warnings) const {
  constexpr double max_strain = 1e-12;
  const bool answer = asked.value_or(whitened.value_or(false));
  if (whitened && *whitened != answer) {
    warnings.push_back(fmt::format(
        "its attribute whitened is {}, and it is taken as {}. Leave whitened unset to follow the "
        "file.",
        *whitened, answer ? "whitened" : "strain"));
  } else if (!asked && !whitened && peak > max_strain) {
    warnings.push_back(fmt::format(
        "it is taken as strain, and has values as large as {:.2g}. Set whitened to true or false.",
        peak));
  } else if (answer && !whitened && 0 < peak && peak < max_strain) {
    warnings.push_back(fmt::format(
        "it is taken as whitened, and its values of {:.2g} look like strain. Check which it is.",
        peak));
  }
  return answer;
}

Matrix<float> scaled_rows(std::span<const double> values, std::size_t samples) {
  // Smaller values are negligible, and their squares would be slow subnormal numbers.
  constexpr double least = 1e-12;
  Matrix<float> rows(values.size() / samples, samples);
  for (std::size_t index = 0; index < rows.rows(); ++index) {
    const std::span<const double> row = values.subspan(index * samples, samples);
    if (!std::ranges::all_of(row, [](double value) { return std::isfinite(value); })) {
      std::fill_n(&rows(index, 0), samples, std::nanf(""));
      continue;
    }
    double peak = 0;
    for (const double value : row) peak = std::max(peak, std::abs(value));
    std::ranges::transform(row, &rows(index, 0), [&](double value) {
      return std::abs(value) > least * peak ? static_cast<float>(value / peak) : 0.0F;
    });
  }
  return rows;
}

std::vector<RowFault> faults_of(const Matrix<float>& rows, double sample_rate_hz,
                                Interval band_hz) {
  BandCheck band(rows.columns(), sample_rate_hz, band_hz);
  std::vector<RowFault> faults(rows.rows());
  for (std::size_t index = 0; index < faults.size(); ++index) {
    const std::span<const float> row = rows.row(index);
    if (std::isnan(row.front())) {
      faults[index] = RowFault::not_finite;
    } else if (std::ranges::all_of(row, [](float value) { return value == 0; })) {
      faults[index] = RowFault::zero;
    } else if (!band.passes(row)) {
      faults[index] = RowFault::outside_band;
    }
  }
  return faults;
}

std::vector<std::size_t> usable_rows(std::span<const RowFault> faults, Interval band_hz,
                                     Warnings& warnings) {
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < faults.size(); ++row) {
    if (faults[row] == RowFault::none) rows.push_back(row);
  }
  if (rows.empty()) {
    throw input_error("none of its rows can be used: it has {}. Check them, and their rate.",
                      counts_of(faults, band_hz));
  }
  if (const std::size_t left_out = faults.size() - rows.size(); left_out > 0) {
    warnings.push_back(fmt::format("{} of its {} rows {} left out: {}.", left_out, faults.size(),
                                   left_out == 1 ? "is" : "are", counts_of(faults, band_hz)));
  }
  return rows;
}

std::vector<std::size_t> sample_of(std::vector<std::size_t> rows, std::size_t count) {
  const RandomStream random(0, "sample of a library", 0);
  count = std::min(count, rows.size());
  for (std::uint32_t place = 0; place < count; ++place) {
    const auto left = static_cast<double>(rows.size() - place);
    std::swap(rows[place],
              rows[place + static_cast<std::size_t>(left * random.uniform("row", place))]);
  }
  rows.resize(count);
  std::ranges::sort(rows);
  return rows;
}

Options library_options() {
  return {{"file", "", "HDF5 with a matrix waveforms, and its attribute sample_rate_hz",
           Option::Role::verbatim},
          {"whitened", "", "whether its rows are whitened; by default as it says, or else false"}};
}

NamedLibrary NamedLibrary::read(OptionReader& keys, const Grid* grid, ProbeFiles& files) {
  const NamedFile file = keys.file("file");
  const auto asked = keys.has("whitened") ? std::optional(keys.flag("whitened")) : std::nullopt;
  if (!keys.has("file")) return {};
  NamedLibrary named;
  keys.attempt("file", [&] {
    named.library = files.library(file);
    if (grid != nullptr) named.library->header.require_fits(*grid);
    Warnings warnings;
    named.whitened = named.library->header.is_whitened(asked, warnings);
    keys.set_default("whitened", named.whitened ? "true" : "false");
    pass_on(warnings, keys);
  });
  return keys.ok() && grid != nullptr ? named : NamedLibrary();
}

std::vector<std::size_t> NamedLibrary::rows_within(Interval band_hz, OptionReader& keys) const {
  std::vector<std::size_t> rows;
  keys.attempt("file", [&] {
    Warnings warnings;
    rows = usable_rows(faults_of(library->rows, library->header.sample_rate_hz, band_hz), band_hz,
                       warnings);
    pass_on(warnings, keys);
  });
  return rows;
}

}  // namespace gwchi2
