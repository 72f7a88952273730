#include "io/input/file_columns.hpp"

#include <fmt/ranges.h>
#include <fnmatch.h>

#include <algorithm>
#include <cmath>

#include "core/faults.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

/// Notes on a file's origin, and the units that we take.
constexpr std::string_view always_harmless =
    "cmd command* arguments program* *version format file_format config* seed creat* date author "
    "comment* *description *readme note notes title parameters static_args "
    "*.unit*=1 *.unit*=msun *.unit*=solmass *.unit*=hz *.unit*=rad* *.unit*=mpc *.unit*=s "
    "*.unit*=dimensionless";

/// For a column of which only the name is read.
constexpr const char* unread = "?";

/// Whether the value is the same as leaving the column out. An order of 0 is the leading one, and
/// not the default.
bool is_unset(std::string_view name, std::string_view value) {
  const std::optional<double> number = parse_number(value);
  if (!number) return value.empty() || value == "None";
  return std::isnan(*number) || *number == (name.ends_with("_order") ? -1 : 0);
}

}  // namespace

FileColumns::FileColumns(const hdf5::Group& group, std::uint64_t rows) : rows_(rows) {
  for (const std::string& name : group.names()) {
    if (!group.has_dataset(name)) {
      add_unused(name, {unread});
      continue;
    }
    const hdf5::Dataset dataset = group.dataset(name);
    Column& column = columns_.emplace_back(Column{.name = name, .size = dataset.size()});
    if (dataset.holds_numbers()) column.numbers = [dataset] { return dataset.read<double>(); };
    if (dataset.element().kind == hdf5::Element::Kind::text)
      column.texts = [dataset] { return dataset.read_texts(); };
    add_attributes(dataset, name + ".");
  }
  add_attributes(group);
}

FileColumns::FileColumns(const hdf5::Dataset& compound) : rows_(compound.size()) {
  for (const std::string& name : compound.member_names()) {
    Column& column = columns_.emplace_back(Column{.name = name, .size = rows_});
    const hdf5::Element element = compound.member_element(name);
    if (element.is_number()) column.numbers = [=] { return compound.read_member(name); };
    if (element.kind == hdf5::Element::Kind::text)
      column.texts = [=] { return compound.read_text_member(name); };
  }
  add_attributes(compound);
}

FileColumns::FileColumns(LigoLwTable table) : rows_(table.rows) {
  for (auto& [name, values] : table.numbers)
    columns_.push_back({name, [all = std::move(values)] { return all; }, {}, rows_});
  for (auto& [name, values] : table.texts)
    columns_.push_back({name, {}, [all = std::move(values)] { return all; }, rows_});
  for (auto& [name, values] : table.examples) add_unused(name, std::move(values));
}

void FileColumns::add_unused(std::string name, std::vector<std::string> values) {
  columns_.push_back({std::move(name), {}, [all = std::move(values)] { return all; }});
}

void FileColumns::add_attributes(const hdf5::Object& object, const std::string& prefix) {
  for (const std::string& name : object.attribute_names()) {
    if (has(prefix + name)) continue;
    Column& column = columns_.emplace_back(Column{.name = prefix + name, .is_constant = true});
    if (object.attribute_size(name) != 1) continue;
    const hdf5::Element element = object.attribute_element(name);
    if (element.is_number()) column.numbers = [=] { return std::vector{object.number(name)}; };
    if (element.kind == hdf5::Element::Kind::text)
      column.texts = [=] { return object.texts(name); };
  }
}

bool FileColumns::has(std::string_view name) const {
  return std::ranges::find(columns_, name, &Column::name) != columns_.end();
}

FileColumns::Column* FileColumns::take(const std::vector<std::string_view>& names) {
  Column* first = nullptr;
  for (const std::string_view name : names) {
    const auto column = std::ranges::find(columns_, name, &Column::name);
    if (column == columns_.end()) continue;
    column->is_used = true;
    if (first == nullptr) first = &*column;
  }
  if (first == nullptr || first->is_constant || first->size == rows_) return first;
  throw input_error("its {} has {}, and it has {}. Give each row one.", first->name,
                    counted(first->size, "value"), counted(rows_, "row"));
}

std::optional<std::vector<double>> FileColumns::take_numbers(
    const std::vector<std::string_view>& names) {
  const Column* column = take(names);
  if (column == nullptr) return std::nullopt;
  if (!column->numbers)
    throw input_error("its {} does not hold numbers. Store it as floats.", column->name);
  return column->is_constant ? std::vector(rows_, column->numbers().front()) : column->numbers();
}

std::optional<std::vector<std::string>> FileColumns::take_texts(
    const std::vector<std::string_view>& names) {
  const Column* column = take(names);
  if (column == nullptr) return std::nullopt;
  if (!column->texts)
    throw input_error("its {} does not hold text. Store it as strings.", column->name);
  return column->is_constant ? std::vector(rows_, column->texts().front()) : column->texts();
}

std::vector<std::string> FileColumns::take_cells(std::string_view name) {
  if (take({name})->texts) return take_texts({name}).value();
  const std::vector<double> numbers = take_numbers({name}).value();
  std::vector<std::string> cells(numbers.size());
  std::ranges::transform(numbers, cells.begin(), [](double one) { return fmt::to_string(one); });
  return cells;
}

void FileColumns::warn_of_unused(const Harmless& harmless, std::string_view advice,
                                 Warnings& warnings) const {
  const std::string all = fmt::format("{} {}", always_harmless, harmless);
  const auto words = split(all, " ");
  const std::vector<std::string> patterns(words.begin(), words.end());
  const auto is_harmless = [&](const std::string& text) {
    return std::ranges::any_of(patterns, [&](const std::string& pattern) {
      return fnmatch(pattern.c_str(), text.c_str(), FNM_CASEFOLD) == 0;
    });
  };

  std::vector<std::string> named;
  for (const Column& column : columns_) {
    if (column.is_used || is_harmless(column.name)) continue;
    const auto matters = [&](const std::string& value) {
      return !is_unset(column.name, value) && !is_harmless(column.name + "=" + value);
    };
    std::string example = unread;
    if (column.numbers && column.size <= std::max<std::uint64_t>(rows_, 1)) {
      std::vector<double> values = column.numbers();
      values.erase(std::ranges::unique(values).begin(), values.end());
      const auto text = [](double value) { return fmt::to_string(value); };
      const auto found = std::ranges::find_if(values, matters, text);
      example = found == values.end() ? "" : text(*found);
    } else if (column.texts && column.size <= std::max<std::uint64_t>(rows_, 1)) {
      std::vector<std::string> values = column.texts();
      values.erase(std::ranges::unique(values).begin(), values.end());
      const auto found = std::ranges::find_if(values, matters);
      example = found == values.end() ? "" : *found;
    }
    if (example.empty()) continue;
    named.push_back(excerpt(column.name) + (example == unread ? "" : " = " + excerpt(example)));
  }
  if (named.empty()) return;
  warnings.push_back(fmt::format("gwchi2 ignores its {}. {}", fmt::join(named, ", "), advice));
}

}  // namespace gwchi2
