#include "io/input/probe_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/size_limits.hpp"
#include "io/text/number_table.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {
namespace {

using Samples = std::vector<std::complex<double>>;

/// The domain that the name of an axis stands for, such as time_s or "f (Hz)".
std::optional<Domain> domain_named(std::string_view name) {
  const std::string text = lower_case(name);
  const auto words = split(text, " \t,;|_([\"'#%!/");
  const std::string_view word = words.empty() ? "" : words.front();
  if (word == "t" || word == "time" || word == "times") return Domain::time;
  if (word == "f" || word == "freq" || word == "freqs" || word.starts_with("frequenc"))
    return Domain::frequency;
  return std::nullopt;
}

/// The vectors as the file has them, before their rows are checked and sorted.
struct Unsorted {
  SampledProbes probes;
  std::vector<std::size_t> lines;  ///< the line of each row; empty for HDF5

  [[nodiscard]] std::string place(std::size_t row) const {
    return lines.empty() ? fmt::format("sample {}", row) : fmt::format("line {}", lines[row]);
  }
};

/// The last line above the rows that starts with the name of an axis, since a title may also begin
/// with a word like "frequency". Empty if there is none.
std::string header_above(std::size_t first_row, std::string_view bytes) {
  std::string header;
  for (const TextLine& line : text_lines(bytes, Comments::keep)) {
    if (line.number >= first_row) break;
    if (domain_named(line.text)) header = line.text;
  }
  return header;
}

Unsorted from_text(std::string_view bytes, std::optional<Domain> domain) {
  const std::vector<NumberRow> rows = parse_number_table(bytes);
  const std::string header = header_above(rows.front().line, bytes);
  // The unit is joined to the axis's name, or follows it in brackets.
  if (const auto words = split(header, " \t,;|\"'#%!"); !words.empty()) {
    require_plain_unit(words[0]);
    if (words.size() > 1 && words[1].find_first_of("([") == 0) require_plain_unit(words[1]);
  }
  if (!domain) domain = domain_named(header);
  if (!domain) {
    throw InputError(
        "it does not say what its first column is. Set domain to time or frequency, and put that "
        "column first.");
  }
  const std::size_t width = *domain == Domain::time ? 1 : 2;
  const std::size_t columns = rows.front().values.size() - 1;
  if (columns % width != 0) {
    throw input_error(
        "it has {} after the frequency. Give each vector two: its real and its imaginary part.",
        counted(columns, "column"));
  }
  require_one_to(SampledProbes::max_vectors, columns / width, "vectors beside its axis");

  Unsorted file{{*domain, {}, std::vector<Samples>(columns / width)}, {}};
  for (const auto& [line, values] : rows) {
    file.lines.push_back(line);
    file.probes.axis.push_back(values[0]);
    for (std::size_t j = 0; j < columns / width; ++j) {
      file.probes.vectors[j].emplace_back(values[1 + width * j],
                                          width == 1 ? 0 : values[2 + 2 * j]);
    }
  }
  return file;
}

/// Adds a dataset's vectors: its rows if they are as long as the axis, and otherwise its columns.
void add_vectors(const hdf5::Dataset& dataset, const std::string& name, SampledProbes& probes) {
  const hdf5::Shape shape = dataset.shape();
  const std::size_t length = probes.axis.size();
  if (shape.size() > 2 || (shape.back() != length && shape.front() != length)) {
    throw input_error(
        "its dataset {} has the shape {}, and its axis has {} values. Give each vector that many.",
        excerpt(name), fmt::join(shape, " x "), length);
  }
  const std::size_t count = dataset.size() / length;
  require_one_to(SampledProbes::max_vectors, probes.vectors.size() + count,
                 "vectors beside its axis");

  const auto members = dataset.member_names();
  const std::vector<double> real =
      members.empty() ? dataset.read<double>() : dataset.read_member(members[0]);
  const std::vector<double> imaginary =
      members.empty() ? std::vector<double>(real.size()) : dataset.read_member(members[1]);
  for (std::size_t j = 0; j < count; ++j) {
    Samples& vector = probes.vectors.emplace_back(length);
    for (std::size_t n = 0; n < length; ++n) {
      const std::size_t i = shape.back() == length ? j * length + n : n * count + j;
      vector[n] = {real[i], imaginary[i]};
    }
  }
}

Unsorted from_hdf5(const hdf5::Group& root, std::optional<Domain> domain) {
  constexpr std::uint64_t max_values = 1 << 27;
  std::vector<std::string> names = root.names();
  std::uint64_t values = 0;
  std::erase_if(names, [&](const std::string& name) {
    if (!root.has_dataset(name)) return true;
    const hdf5::Dataset dataset = root.dataset(name);
    values += std::min(dataset.size(), max_values + 1);
    return dataset.size() < 2 || !(dataset.holds_numbers() || dataset.member_names().size() == 2);
  });
  require_at_most(max_values, values, "values", "Use fewer vectors.");

  const auto axis = std::ranges::find_if(names, [&](const std::string& name) {
    return domain_named(name) && (!domain || domain_named(name) == domain) &&
           root.dataset(name).holds_numbers();
  });
  if (axis == names.end()) {
    throw input_error("it has no dataset {}. Store the vectors' axis under that name.",
                      !domain                  ? "time_s or frequency_hz"
                      : domain == Domain::time ? "time_s"
                                               : "frequency_hz");
  }
  Unsorted file{{*domain_named(*axis), root.dataset(*axis).read<double>(), {}}, {}};
  for (const std::string& name : names) {
    if (name != *axis) add_vectors(root.dataset(name), name, file.probes);
  }
  require_one_to(SampledProbes::max_vectors, file.probes.vectors.size(), "vectors beside its axis");
  return file;
}

/// Says what is wrong with a row's values, if any is not finite.
std::optional<SampledProbes::BadRow> bad_row_at(const Unsorted& file, std::size_t row) {
  const SampledProbes& probes = file.probes;
  for (std::size_t j = 0; j < probes.vectors.size(); ++j) {
    const std::complex<double> value = probes.vectors[j][row];
    if (std::isfinite(value.real()) && std::isfinite(value.imag())) continue;
    return {{probes.axis[row],
             fmt::format(
                 "vector {} is NaN, infinite or missing at {}. Give it a number there, such as 0.",
                 j, file.place(row))}};
  }
  return std::nullopt;
}

void require_usable(const Unsorted& file) {
  const SampledProbes& probes = file.probes;
  for (std::size_t row = 0; row < probes.axis.size(); ++row) {
    if (!std::isfinite(probes.axis[row]))
      throw input_error("{} has no finite time or frequency. Fix or remove it.", file.place(row));
    if (probes.domain != Domain::time) continue;
    if (const auto bad = bad_row_at(file, row)) throw InputError(bad->fault);
    for (std::size_t j = 0; j < probes.vectors.size(); ++j) {
      if (probes.vectors[j][row].imag() == 0) continue;
      throw input_error("vector {} is complex, and a series in time is real. Keep its real part.",
                        j);
    }
  }
}

SampledProbes sorted(const Unsorted& file) {
  const SampledProbes& given = file.probes;
  std::vector<std::size_t> order(given.axis.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return given.axis[row]; });

  SampledProbes probes{given.domain, {}, std::vector<Samples>(given.vectors.size())};
  for (const std::size_t row : order) {
    if (auto bad = bad_row_at(file, row)) {
      probes.bad_rows.push_back(std::move(*bad));
      continue;
    }
    const bool repeats = !probes.axis.empty() && probes.axis.back() == given.axis[row];
    if (!repeats) probes.axis.push_back(given.axis[row]);
    for (std::size_t j = 0; j < given.vectors.size(); ++j) {
      if (!repeats) probes.vectors[j].push_back(given.vectors[j][row]);
      if (probes.vectors[j].back() == given.vectors[j][row]) continue;
      throw input_error("{} repeats {} with other values. Keep one, or write more digits.",
                        file.place(row), given.axis[row]);
    }
  }
  if (probes.axis.size() < 2 && !probes.bad_rows.empty())
    throw InputError(probes.bad_rows.front().fault);
  if (probes.axis.size() < 2)
    throw InputError("it has a single row. Give each vector at least two.");
  return probes;
}

}  // namespace

SampledProbes parse_probes(std::string_view bytes, std::optional<Domain> domain) {
  const Unsorted file =
      is_hdf5(bytes)
          ? read_hdf5_input(bytes, [&](const hdf5::Group& root) { return from_hdf5(root, domain); })
          : from_text(bytes, domain);
  require_usable(file);
  return sorted(file);
}

}  // namespace gwchi2
