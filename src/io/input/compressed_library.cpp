#include "io/input/compressed_library.hpp"

#include <algorithm>
#include <cmath>

#include "io/hdf5/hdf5_output.hpp"
#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

constexpr StoredFormat library_format{"gwchi2-library", "1.0"};

void require(bool is_valid, std::string_view fault) {
  if (!is_valid) throw input_error("{}. Run gwchi2 compress again.", fault);
}

RealMatrix read_matrix(const hdf5::Group& root, const std::string& name, std::size_t max_rows) {
  const hdf5::Dataset dataset = root.dataset(name);
  const hdf5::Shape shape = dataset.shape();
  require(shape.size() == 2 && dataset.size() > 0 && shape[0] <= max_rows &&
              shape[1] <= WaveformLibrary::max_values / shape[0],
          "its " + name + " have a wrong shape");
  const std::vector<double> values = dataset.read<double>();
  require(std::ranges::all_of(values, [](double value) { return std::isfinite(value); }),
          "some of its " + name + " are not finite");
  return {shape[0], shape[1], values.data()};
}

}  // namespace

double CompressedLibrary::energy() const {
  return dot(singular_values, singular_values) / static_cast<double>(usable_rows);
}

void write_compressed_library(const std::filesystem::path& path, const CompressedLibrary& library) {
  write_hdf5_file(path, library_format, [&](const ArrayWriter& writer) {
    const hdf5::Group& root = writer.group();
    const LibraryHeader& header = library.header;
    const Interval band_hz = header.compressed_band_hz.value();
    root.set("sample_rate_hz", header.sample_rate_hz);
    root.set("whitened", std::int64_t{header.whitened == true ? 1 : 0});
    root.set("f_low_hz", band_hz.low);
    root.set("f_high_hz", band_hz.high);
    root.set("original_sha256", library.original_sha256);
    root.set("original_rows", static_cast<std::int64_t>(header.rows));
    root.set("usable_rows", static_cast<std::int64_t>(library.usable_rows));
    root.set("energy", library.energy());

    const auto write_matrix = [&](const Heading& heading, const RealMatrix& matrix) {
      writer.write(heading, matrix.values(), {matrix.rows(), matrix.columns()});
    };
    writer.write({"singular_values", "1", "of the whitened unit rows"}, library.singular_values);
    write_matrix({"vectors", "1", "the singular vectors, as series like the original rows"},
                 library.vectors);
    writer.write({"sample_rows", "1", "some of the original rows, from 0"}, library.sample_rows);
    write_matrix({"coefficients", "1", "each of those rows as a sum of the vectors"},
                 library.coefficients);
    writer.write({"frequency_hz", "Hz", "where the rows were compared"}, library.frequency_hz);
    writer.write({"weights", "1", "the factors that whitened their transforms"}, library.weights);
  });
}

bool is_compressed_library(const hdf5::Group& root) {
  return root.has_attribute("program_commit") && library_format.is_of(root);
}

WaveformLibrary read_compressed_library(const hdf5::Group& root) {
  library_format.require_of(root, "compress");
  const RealMatrix vectors = read_matrix(root, "vectors", CompressedLibrary::max_vectors);
  const RealMatrix coefficients = read_matrix(root, "coefficients", CompressedLibrary::max_sample);
  require(coefficients.columns() == vectors.rows(), "its coefficients do not suit its vectors");
  require(coefficients.rows() * vectors.columns() <= WaveformLibrary::max_values,
          "its sample is too large");
  const LibraryHeader header{
      .rows = coefficients.rows(),
      .samples = vectors.columns(),
      .sample_rate_hz = root.number("sample_rate_hz"),
      .whitened = root.number("whitened") != 0,
      .compressed_band_hz = Interval{root.number("f_low_hz"), root.number("f_high_hz")}};
  require(std::isnormal(header.sample_rate_hz), "its sample_rate_hz is not a rate");
  return {.header = header,
          .rows = scaled_rows(product(coefficients, vectors).values(), header.samples),
          .original_sha256 = root.text("original_sha256")};
}

}  // namespace gwchi2
