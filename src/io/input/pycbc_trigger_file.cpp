#include "io/input/pycbc_trigger_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/files.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/template_hash.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted_triggers = "a file of pycbc_inspiral or pycbc_coinc_mergetrigs";
constexpr std::string_view give_their_bank = "Give the bank of PyCBC's run, as the same file.";

std::string detector_of_triggers(const hdf5::Group& root) {
  std::vector<std::string> names = root.names();
  std::erase_if(names, [&](const std::string& name) {
    return detector_in_name(name) != name || !root.has_group(name) ||
           !(root.group(name).has_group("search") || root.group(name).has_dataset("end_time"));
  });
  if (names.empty()) {
    throw input_error("it has no group such as H1 with triggers. Give {}.", wanted_triggers);
  }
  if (names.size() > 1) {
    throw input_error("it has the triggers of {}. Give each detector its own file.",
                      fmt::join(names, " and "));
  }
  if (!is_hard_link(root, names.front())) {
    throw input_error("its {} is only a link. Give the file that holds the triggers.",
                      names.front());
  }
  return names.front();
}

void require_trigger_column(const hdf5::Group& group, const std::string& name) {
  if (!group.has_dataset(name))
    throw input_error("it has no column {}. Give {}.", name, wanted_triggers);
  const hdf5::Dataset column = column_like(group, name, "end_time");
  const bool is_whole = name.starts_with("template_");
  if (column.shape().size() != 1 || !column.holds_numbers() ||
      (is_whole && column.element().kind == hdf5::Element::Kind::real)) {
    throw input_error("its {} is not a list of {}. Give {}.", name,
                      is_whole ? "integers" : "numbers", wanted_triggers);
  }
  if (const std::string filter = column.missing_filter(); !filter.empty()) {
    throw input_error("its {} is compressed with {}, which this HDF5 lacks. Save it with gzip.",
                      name, filter);
  }
}

std::vector<double> positive_values(const hdf5::Dataset& column, std::string_view name,
                                    hdf5::RowRange rows) {
  std::vector<double> values = column.read(rows.first, rows.count);
  for (std::size_t i = 0; i < values.size(); ++i) {
    // A gate can bring the PSD's variation down to 0.
    if (std::isfinite(values[i]) && (values[i] > 0 || name == "psd_var_val")) continue;
    throw input_error("its {} is {} in row {}, and must be a positive number. Remove that trigger.",
                      name, values[i], rows.first + i);
  }
  return values;
}

std::size_t template_of_hash(const TemplateIndex& bank, std::int64_t hash, std::uint64_t row) {
  if (const std::optional<std::size_t> found = bank.row_of(hash)) return *found;
  throw input_error("its template_hash is {} in row {}, and no template of the bank has that. {}",
                    hash, row, give_their_bank);
}

std::size_t template_of_id(std::span<const hdf5::RowRange> ranges, std::int64_t id,
                           std::uint64_t row) {
  const auto index = static_cast<std::size_t>(id);
  if (index < ranges.size() && row >= ranges[index].first &&
      row < ranges[index].first + ranges[index].count)
    return index;
  throw input_error(
      "its template_id is {} in row {}, which its template_boundaries give to another template of "
      "this bank. {}",
      id, row, give_their_bank);
}

}  // namespace

TemplateIndex::TemplateIndex(const BankTable& bank) : by_hash_(bank.rows.size()) {
  const TemplateHashes hashes = template_hashes(bank);
  for (std::size_t row = 0; row < hashes.values.size(); ++row) {
    const auto [earlier, is_new] = rows_.emplace(hashes.values[row], row);
    if (is_new) continue;
    throw input_error(
        "PyCBC's files tell templates apart by their hashes, and the bank's templates {} and {} "
        "have the same. Remove one, or give the bank a template_hash that differs in every row.",
        earlier->second, row);
  }
  std::iota(by_hash_.begin(), by_hash_.end(), 0);
  std::ranges::sort(by_hash_, [&](std::size_t a, std::size_t b) {
    const std::int64_t first = hashes.values[a];
    const std::int64_t second = hashes.values[b];
    if (!hashes.are_unsigned) return first < second;
    return static_cast<std::uint64_t>(first) < static_cast<std::uint64_t>(second);
  });
}

std::optional<std::size_t> TemplateIndex::row_of(std::int64_t hash) const {
  const auto found = rows_.find(hash);
  return found == rows_.end() ? std::nullopt : std::optional(found->second);
}

PyCbcTriggerFile::PyCbcTriggerFile(std::filesystem::path path) : path_(std::move(path)) {
  reading([&] {
    if (const FileKind kind = kind_of_file(read_start_of_input(path_)); kind != FileKind::hdf5)
      refuse_as(kind, wanted_triggers);
    const hdf5::Group root = hdf5::Group::open_file(path_);
    if (root.has_attribute(config_attribute))
      throw InputError("it is already rescored. Give PyCBC's own file.");
    detector_ = detector_of_triggers(root);
    const hdf5::Group triggers = root.group(detector_);
    names_ = triggers.names();
    if (!has("end_time") && !has("snr")) return;
    for (const char* name : {"end_time", "snr", is_merged() ? "template_id" : "template_hash"})
      require_trigger_column(triggers, name);
    if (has("psd_var_val")) require_trigger_column(triggers, "psd_var_val");
    size_ = triggers.dataset("end_time").size();
  });
}

bool PyCbcTriggerFile::has(std::string_view name) const {
  return std::ranges::find(names_, name) != names_.end();
}

void PyCbcTriggerFile::refuse(std::string_view reason) const {
  throw input_error("{}: {}", path_.string(), reason);
}

void PyCbcTriggerFile::reading(const std::function<void()>& step) const {
  try {
    with_input_errors(step);
  } catch (const InputError& error) {
    refuse(error.what());
  }
}

hdf5::Group PyCbcTriggerFile::group() const {
  return hdf5::Group::reopen_file(path_).group(detector_);
}

void PyCbcTriggerFile::require_columns(std::span<const std::string> names) const {
  reading([&] {
    for (const std::string& name : names) require_trigger_column(group(), name);
  });
}

// template_boundaries has each template's first row. Its last comes before the next hash's first.
std::vector<hdf5::RowRange> PyCbcTriggerFile::read_ranges(const TemplateIndex& bank) const {
  if (!group().has_dataset("template_boundaries"))
    throw input_error("it has template_id, but no template_boundaries. Give {}.", wanted_triggers);
  const auto firsts = group().dataset("template_boundaries").read<std::uint64_t>();
  if (firsts.size() != bank.size()) {
    throw input_error("it was merged for a bank of {} templates, and this bank has {}. {}",
                      firsts.size(), bank.size(), give_their_bank);
  }
  std::vector<hdf5::RowRange> ranges(bank.size());
  std::uint64_t end = size_;
  for (std::size_t place = bank.size(); place-- > 0;) {
    const std::size_t row = bank.by_hash()[place];
    if (firsts[row] > end) {
      throw input_error("its templates are not in the order of this bank's hashes. {}",
                        give_their_bank);
    }
    ranges[row] = {firsts[row], end - firsts[row]};
    end = firsts[row];
  }
  return ranges;
}

std::vector<hdf5::RowRange> PyCbcTriggerFile::template_ranges(const TemplateIndex& bank) const {
  std::vector<hdf5::RowRange> ranges;
  reading([&] { ranges = read_ranges(bank); });
  return ranges;
}

void PyCbcTriggerFile::visit(const TemplateIndex& bank,
                             const std::function<void(GivenTrigger)>& visitor) const {
  if (!has("end_time")) return;
  reading([&] {
    const hdf5::Group triggers = group();
    const bool has_ids = is_merged();
    const auto ranges = has_ids ? read_ranges(bank) : std::vector<hdf5::RowRange>();
    for (std::uint64_t first = 0; first < size_; first += slice_rows) {
      const std::uint64_t count = std::min(slice_rows, size_ - first);
      const auto column = [&](const char* name) {
        return positive_values(triggers.dataset(name), name, {first, count});
      };
      const std::vector<double> gps = column("end_time");
      const std::vector<double> snr = column("snr");
      const auto variation = has("psd_var_val") ? column("psd_var_val") : std::vector(count, 1.0);
      const std::vector<std::int64_t> templates =
          read_integers(triggers.dataset(has_ids ? "template_id" : "template_hash"), first, count);
      for (std::uint64_t i = 0; i < count; ++i) {
        visitor({.gps = gps[i],
                 .snr = snr[i],
                 .psd_variation = variation[i],
                 .template_index = has_ids ? template_of_id(ranges, templates[i], first + i)
                                           : template_of_hash(bank, templates[i], first + i),
                 .row = first + i});
      }
    }
  });
}

}  // namespace gwchi2
