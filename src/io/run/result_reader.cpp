#include "io/run/result_reader.hpp"

#include "io/files.hpp"
#include "io/hdf5/checksums.hpp"
#include "io/input/bank_file.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {
namespace {

hdf5::Group open_result(const std::filesystem::path& path) {
  if (const std::string bytes = read_start_of_input(path); !is_hdf5(bytes))
    throw input_error("it is {}. Name a file that gwchi2 run wrote.",
                      describe(kind_of_file(bytes)));
  hdf5::Group root = hdf5::Group::open_file(path);
  result_format.require_of(root, "run");
  return root;
}

std::uint64_t first_trial(const hdf5::Group& population) {
  return static_cast<std::uint64_t>(population.number("first_trial"));
}

hdf5::Group population_of(const hdf5::Group& root, const Batch& batch) {
  const hdf5::Group populations = root.group("populations");
  return populations.group(populations.names().at(batch.population));
}

/// Whether it is a column, rather than a dataset that a user has added.
bool is_ours(const hdf5::Dataset& dataset) {
  return dataset.has_attribute("units") && dataset.has_attribute("description");
}

/// A batch's rows, from the population's datasets at `paths`.
std::vector<double> read_rows(const hdf5::Group& root, const Batch& batch,
                              const std::vector<std::string>& paths) {
  const hdf5::Group population = population_of(root, batch);
  std::vector<double> rows(batch.count * paths.size());
  for (std::size_t column = 0; column < paths.size(); ++column) {
    const std::vector<double> values =
        population.dataset(paths[column]).read(batch.first - first_trial(population), batch.count);
    for (std::size_t row = 0; row < batch.count; ++row)
      rows[row * paths.size() + column] = values[row];
  }
  return rows;
}

void add_columns(const hdf5::Group& group, const std::string& prefix,
                 std::vector<std::string>& paths) {
  for (const std::string& name : group.names()) {
    if (group.has_group(name)) {
      add_columns(group.group(name), prefix + name + "/", paths);
    } else if (is_ours(group.dataset(name))) {
      paths.push_back(prefix + name);
    }
  }
}

/// The columns of a population that the first release wrote, in the order of its rows.
std::vector<std::string> released_columns(const hdf5::Group& population) {
  std::vector<std::string> paths;
  add_columns(population, "", paths);
  if (std::erase(paths, "background_gps") > 0) {
    const auto time = std::ranges::find(paths, "injected/time_s");
    paths.insert(time == paths.end() ? time : time + 1, "background_gps");
  }
  return paths;
}

/// The one check that the first release's results have.
void check_rows_checksum(const hdf5::Group& root, std::span<const Batch> trials) {
  constexpr std::uint64_t max_rows = 65536;
  std::uint64_t checksum = 0;
  for (const Batch& all : trials) {
    const auto paths = released_columns(population_of(root, all));
    for (std::uint64_t first = all.first; first < all.end(); first += max_rows) {
      const Batch slice{all.population, first, std::min(max_rows, all.end() - first)};
      checksum += rows_checksum(slice, read_rows(root, slice, paths));
    }
  }
  if (root.text("rows_checksum") == std::to_string(checksum)) return;
  throw hdf5::Error(
      "its rows fail their checksum; if you changed them on purpose, delete the attribute "
      "rows_checksum of /");
}

}  // namespace

bool is_quick_to_verify(const std::filesystem::path& path) { return file_size(path) <= 64 << 20; }

template <class Read>
auto ResultReader::guarded(const Read& read) const {
  std::string reason;
  try {
    return read();
  } catch (const InputError& error) {
    reason = error.what();
  } catch (const std::exception& error) {  // a damaged size may be too large to allocate
    reason = fmt::format("it is damaged or cut short ({}). Copy or run it again.", error.what());
  }
  throw input_error("{} should be a campaign's result, but {}", path_.string(), reason);
}

ResultReader::ResultReader(std::filesystem::path path,
                           hdf5::Group (*open)(const std::filesystem::path&))
    : path_(std::move(path)), root_(guarded([&] { return open(path_); })) {}

ResultReader::ResultReader(std::filesystem::path path)
    : ResultReader(std::move(path), open_result) {}

ResultReader ResultReader::reopened(std::filesystem::path path) {
  return {std::move(path), hdf5::Group::reopen_file};
}

std::string ResultReader::text(const std::string& attribute) const {
  return guarded([&] { return root_.text(attribute); });
}

Provenance ResultReader::provenance() const {
  return guarded([&] {
    StoredInputs inputs;
    const hdf5::Group group = root_.group("inputs");
    for (const std::string& name : group.names()) {
      const hdf5::Dataset dataset = group.dataset(name);
      const auto bytes = dataset.read<char>();
      inputs[dataset.text("key")] = {
          dataset.text("path"), {bytes.begin(), bytes.end()}, dataset.text("sha256")};
    }
    return Provenance{root_.text("config"), std::move(inputs), identity(), simd_target()};
  });
}

BankTable ResultReader::bank() const {
  return guarded([&] { return read_bank_columns(root_.group("bank")); });
}

Timing ResultReader::timing() const {
  return guarded([&] {
    const hdf5::Group group = root_.group("timing");
    const hdf5::Group audit = root_.group("audit");
    return Timing{
        group.number("setup_cpu_s"),
        group.number("trials_cpu_s"),
        group.number("audit_cpu_s"),
        group.number("wall_s"),
        static_cast<std::int64_t>(group.number("ranks")),
        {static_cast<std::int64_t>(audit.number("trials")),
         static_cast<std::int64_t>(audit.number("misses")), audit.number("greatest_difference")}};
  });
}

std::vector<Batch> ResultReader::trials() const {
  return guarded([&] {
    std::vector<Batch> trials;
    const hdf5::Group populations = root_.group("populations");
    for (const std::string& name : populations.names()) {
      const hdf5::Group population = populations.group(name);
      trials.push_back({trials.size(), first_trial(population), population.dataset("snr").size()});
    }
    return trials;
  });
}

std::vector<double> ResultReader::rows(const Batch& batch, const RowLayout& layout) const {
  std::vector<std::string> paths;
  for (const Column& column : layout.columns()) {
    std::string& path = paths.emplace_back(".");
    for (const std::string& part : column.path) path += "/" + hdf5::link_name(part);
  }
  return guarded([&] {
    const hdf5::Group injected = population_of(root_, batch).group("injected");
    const auto is_stored = [&](const Column& column) {
      return injected.has_dataset(column.path.back()) &&
             is_ours(injected.dataset(column.path.back()));
    };
    std::size_t width = layout.required_width();
    while (width < layout.width() && is_stored(layout.columns()[width])) ++width;
    paths.resize(width);
    return read_rows(root_, batch, paths);
  });
}

void ResultReader::verify(std::size_t part, std::size_t parts) const {
  const bool has_only_rows_checksum = guarded([&] {
    hdf5::check_file(root_, part, parts);
    return !root_.has_attribute(hdf5::texts_checksums) && root_.has_attribute("rows_checksum");
  });
  if (!has_only_rows_checksum || part > 0) return;
  const std::vector<Batch> all = trials();
  guarded([&] { check_rows_checksum(root_, all); });
}

}  // namespace gwchi2
