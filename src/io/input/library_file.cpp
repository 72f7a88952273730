#include "io/input/library_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/files.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/compressed_library.hpp"
#include "io/input/file_columns.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted_file = "an HDF5 file with a matrix waveforms";
constexpr std::string_view transpose_it = "Transpose it, so that each row is a waveform.";
constexpr std::size_t min_samples = 16;
constexpr std::size_t max_row_samples = 1 << 24;
constexpr std::size_t max_library_rows = 10'000'000;

hdf5::Dataset matrix_in(const hdf5::Group& root) {
  if (is_compressed_library(root))
    throw InputError("gwchi2 compress made that. Give the original file.");
  if (!root.has_dataset("waveforms")) {
    if (const FileKind kind = kind_of_hdf5(root); kind != FileKind::other_hdf5)
      refuse_as(kind, wanted_file);
    throw InputError("it has no dataset waveforms. Store a matrix of that name, a waveform a row.");
  }
  hdf5::Dataset matrix = root.dataset("waveforms");
  if (matrix.member_names().size() == 2)
    throw InputError("its waveforms are complex, and a series in time is real. Store real values.");
  if (!matrix.holds_numbers())
    throw InputError("its waveforms are not a matrix of numbers. Store them as floats.");
  if (const std::string filter = matrix.missing_filter(); !filter.empty()) {
    throw input_error(
        "its waveforms are compressed with {}, which this HDF5 cannot read. Store them with gzip.",
        excerpt(filter));
  }
  const hdf5::Shape shape = matrix.shape();
  if (shape.size() != 2) {
    throw input_error("its waveforms have the shape ({}). Store a matrix, with a waveform a row.",
                      fmt::join(shape, ", "));
  }
  if (shape[0] == 0 || shape[1] == 0)
    throw input_error("its waveforms are empty: {} x {}. Store at least one.", shape[0], shape[1]);
  if (shape[1] < min_samples) {
    throw input_error("its waveforms have the shape {} x {}, and a row needs {} samples. {}",
                      shape[0], shape[1], min_samples,
                      shape[0] < min_samples ? "Pad the rows with zeros." : transpose_it);
  }
  require_at_most(max_library_rows, shape[0], "rows", "Use fewer.");
  require_at_most(max_row_samples, shape[1], "samples in a row", "Cut the rows.");
  return matrix;
}

double number_in(const hdf5::Object& object, const std::string& attribute) try {
  return object.number(attribute);
} catch (const hdf5::Error&) {
  throw input_error("its attribute {} is not a single number. Store it as one.", attribute);
}

/// An attribute of the matrix, or of the root.
std::optional<double> attribute_of(const hdf5::Object& matrix, const hdf5::Object& root,
                                   const std::string& name) {
  std::optional<double> found;
  for (const hdf5::Object* object : {&matrix, &root}) {
    if (!object->has_attribute(name)) continue;
    const double value = number_in(*object, name);
    if (found && *found != value) {
      throw input_error("its attribute {} is {} on the matrix, and {} on the root. Keep one.", name,
                        *found, value);
    }
    found = value;
  }
  return found;
}

LibraryHeader read_header(const hdf5::Dataset& matrix, const hdf5::Group& root) {
  constexpr Interval allowed_hz{1, 1 << 20};
  const std::optional<double> rate_hz = attribute_of(matrix, root, "sample_rate_hz");
  if (!rate_hz)
    throw InputError("it has no attribute sample_rate_hz. Add that to the matrix or to the root.");
  if (!allowed_hz.contains(*rate_hz)) {
    throw input_error("its sample_rate_hz is {}. Give the samples in a second, from {} to {}.",
                      *rate_hz, allowed_hz.low, allowed_hz.high);
  }
  LibraryHeader header{matrix.shape()[0], matrix.shape()[1], *rate_hz};
  if (const auto whitened = attribute_of(matrix, root, "whitened"))
    header.whitened = *whitened != 0;
  return header;
}

/// The size of the finite values in a few rows.
struct Extent {
  double peak = 0;
  double energy = 0;
  double central_energy = 0;  ///< in the middle half of each row
};

Extent extent_of(const hdf5::Dataset& matrix, std::size_t first, std::size_t count) {
  const std::size_t samples = matrix.shape()[1];
  const std::vector<double> values = matrix.read(first, count);
  Extent extent;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) continue;
    extent.peak = std::max(extent.peak, std::abs(values[i]));
    extent.energy += values[i] * values[i];
    if (const std::size_t quarter = 4 * (i % samples) / samples; quarter == 1 || quarter == 2)
      extent.central_energy += values[i] * values[i];
  }
  return extent;
}

/// Whether glitches seem to run down the columns: the middle rows hold far more than the first and
/// the last, and hold it all along their length.
bool peaks_in_middle_rows(const hdf5::Dataset& matrix, const Extent& middle, std::size_t few) {
  constexpr std::size_t min_rows = 64;
  const std::size_t rows = matrix.shape()[0];
  if (rows < min_rows || middle.central_energy >= 0.8 * middle.energy) return false;
  const double at_ends =
      extent_of(matrix, 0, few).energy + extent_of(matrix, rows - few, few).energy;
  return at_ends < 1e-3 * middle.energy;
}

/// Whether the file's other datasets have a value for each column, and none for each row.
bool describes_columns(const hdf5::Group& root, const LibraryHeader& header) {
  const auto has_one_for_each = [&](std::size_t count) {
    return std::ranges::any_of(
        std::array{"snr", "gps", "label", "detector"}, [&](const char* name) {
          return root.has_dataset(name) && root.dataset(name).size() == count;
        });
  };
  return has_one_for_each(header.samples) && !has_one_for_each(header.rows);
}

}  // namespace

LibraryFile::LibraryFile(const hdf5::Group& root, Warnings& warnings)
    : matrix_(matrix_in(root)), header_(read_header(matrix_, root)) {
  const std::size_t few =
      std::min(header_.rows, std::clamp<std::size_t>(max_row_samples / header_.samples, 1, 8));
  const Extent middle = extent_of(matrix_, (header_.rows - few) / 2, few);
  header_.peak = middle.peak;
  if (describes_columns(root, header_) || peaks_in_middle_rows(matrix_, middle, few)) {
    throw input_error("its matrix of {} x {} seems to have a waveform in each column. {}",
                      header_.rows, header_.samples, transpose_it);
  }
  FileColumns columns(root, header_.rows);
  snr_ = columns.take_numbers({"snr"}).value_or(std::vector<double>());
  columns.warn_of_unused(
      "waveforms sample_rate_hz waveforms.sample_rate_hz whitened waveforms.whitened "
      "waveforms.unit* gps label* id detector ifo file",
      "Each row is taken as it stands, with t = 0 at its middle sample.", warnings);
}

LibraryFile LibraryFile::open(const std::filesystem::path& path, Warnings& warnings) {
  if (const std::string start = read_start_of_input(path); !is_hdf5(start))
    refuse_as(kind_of_file(start), wanted_file);
  return with_input_errors([&] { return LibraryFile(hdf5::Group::open_file(path), warnings); });
}

void LibraryFile::for_blocks(
    std::size_t first, std::size_t end,
    const std::function<void(std::size_t, const Matrix<float>&)>& step) const {
  // A compressed chunk is unpacked for each block that meets it, so blocks hold whole chunks.
  constexpr std::size_t block_values = 1 << 19;
  constexpr std::size_t max_block_values = 1 << 25;
  const std::size_t chunk =
      std::clamp<std::size_t>(max_block_values / header_.samples, 1, matrix_.rows_in_chunk());
  const std::size_t block =
      chunk * std::max<std::size_t>(block_values / header_.samples / chunk, 1);
  while (first < end) {
    const std::size_t count = std::min(end - first, block - first % block);
    const std::vector<double> values =
        with_input_errors([&] { return matrix_.read(first, count); });
    step(first, scaled_rows(values, header_.samples));
    first += count;
  }
}

WaveformLibrary parse_library(std::string_view bytes, Warnings& warnings) {
  if (!is_hdf5(bytes)) refuse_as(kind_of_file(bytes), wanted_file);
  return read_hdf5_input(bytes, [&](const hdf5::Group& root) {
    if (is_compressed_library(root)) return read_compressed_library(root);
    const LibraryFile file(root, warnings);
    const LibraryHeader& header = file.header();
    require_at_most(WaveformLibrary::max_values, header.rows * header.samples, "values",
                    "Use fewer rows, or for a glitch-basis test run gwchi2 compress on it.");
    WaveformLibrary library{header, {header.rows, header.samples}, file.snr()};
    file.for_blocks(0, header.rows, [&](std::size_t first, const Matrix<float>& block) {
      std::ranges::copy(block.values(), &library.rows(first, 0));
    });
    return library;
  });
}

}  // namespace gwchi2
