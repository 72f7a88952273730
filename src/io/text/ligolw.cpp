#include "io/text/ligolw.hpp"

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>

#include "core/text.hpp"
#include "io/signatures.hpp"
#include "io/size_limits.hpp"
#include "io/text/gzip.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t max_tags = 1'000'000;
constexpr int max_depth = 32;
constexpr std::string_view xml_blanks = " \t\r\n";

/// sim_inspiralgroup:sim_inspiral:table is sim_inspiral, and sim_inspiral:mass1 is mass1.
std::string last_part(std::string_view name) {
  if (name.ends_with(":table") || name.ends_with(":param")) name.remove_suffix(6);
  return lower_case(name.substr(name.rfind(':') + 1));
}

/// Takes one cell and its delimiter off the front of a stream.
std::string_view take_cell(std::string_view& rest, char delimiter) {
  rest.remove_prefix(std::min(rest.find_first_not_of(xml_blanks), rest.size()));
  std::size_t end = 0;
  if (rest.starts_with('"')) {
    for (end = 1; end < rest.size() && rest[end] != '"'; ++end) end += rest[end] == '\\' ? 1 : 0;
  }
  end = std::min(rest.find(delimiter, end), rest.size());
  const std::string_view cell = rest.substr(0, end);
  rest.remove_prefix(std::min(end + 1, rest.size()));
  return unquoted(cell.substr(0, cell.find_last_not_of(xml_blanks) + 1));
}

double number_in(std::string_view cell, std::string_view column, std::size_t row) {
  if (cell.empty()) return std::nan("");
  if (const auto number = parse_number(cell)) return *number;
  throw input_error("its row {} has \"{}\" for {}, which is not a number. Fix that row.", row,
                    excerpt(cell), column);
}

/// A parsed file, with its tables and series at any depth up to the limit.
class Document : private pugi::xml_tree_walker {
 public:
  Document(std::string_view bytes, std::string_view wanted)
      : text_(unpacked(bytes)), wanted_(wanted) {
    const std::string_view start = std::string_view(text_).substr(0, 256);
    if (start.find("<?xml") == start.npos && start.find("<LIGO_LW") == start.npos) {
      if (kind_of_file(bytes) != FileKind::gzip) refuse_as(kind_of_file(bytes), wanted);
      throw InputError(
          "it is gzipped, and what it holds is not LIGO_LW. Unpack it, or give the right file.");
    }
    // A parsed tag or attribute takes far more memory than its text.
    for (const char sign : {'<', '='}) {
      const auto count = static_cast<std::size_t>(std::ranges::count(text_, sign));
      require_at_most(max_tags, count, "tags or attributes", "Give a LIGO_LW file.");
    }
    if (const auto parsed = tree_.load_buffer_inplace(text_.data(), text_.size()); !parsed) {
      throw input_error("its XML is damaged or cut short at byte {} ({}). Copy or make it again.",
                        parsed.offset, parsed.description());
    }
    if (tree_.traverse(*this)) return;
    throw input_error("its elements nest over {} deep, which is the limit. Give a LIGO_LW file.",
                      max_depth);
  }

  [[nodiscard]] pugi::xml_node table(std::string_view name) const {
    const auto [first, end] = tables_.equal_range(name);
    if (first == end) refuse();
    if (std::next(first) == end) return first->second;
    throw input_error("it has several tables {}. Join them with ligolw_add.", name);
  }

  [[nodiscard]] const std::vector<pugi::xml_node>& series() const {
    if (series_.empty()) refuse();
    return series_;
  }

 private:
  bool for_each(pugi::xml_node& node) override {
    const std::string_view name = node.attribute("Name").value();
    if (std::string_view(node.name()) == "Table" && !node.child("Column").empty())
      tables_.emplace(last_part(name), node);
    if (name == "REAL8FrequencySeries" || name == "REAL4FrequencySeries") series_.push_back(node);
    return depth() < max_depth;
  }

  [[noreturn]] void refuse() const {
    if (tables_.contains("sngl_inspiral")) refuse_as(FileKind::bank, wanted_);
    if (tables_.contains("sim_inspiral")) refuse_as(FileKind::injections, wanted_);
    refuse_as(series_.empty() ? FileKind::other_xml : FileKind::spectrum, wanted_);
  }

  std::string text_;  // which the parser changes in place
  std::string_view wanted_;
  pugi::xml_document tree_;
  std::multimap<std::string, pugi::xml_node, std::less<>> tables_;
  std::vector<pugi::xml_node> series_;
};

void add_example(std::string_view cell, std::vector<std::string>& examples) {
  if (examples.size() < LigoLwTable::max_examples && std::ranges::count(examples, cell) == 0)
    examples.emplace_back(cell);
}

LigoLwTable read_table(pugi::xml_node table, const LigoLwRequest& request) {
  std::vector<std::string> columns;
  for (const pugi::xml_node column : table.children("Column"))
    columns.push_back(last_part(column.attribute("Name").value()));
  LigoLwTable found;
  // The cells of each column go to the one of these that is not null.
  std::vector<std::vector<double>*> as_numbers(columns.size());
  std::vector<std::vector<std::string>*> as_texts(columns.size());
  std::vector<std::vector<std::string>*> as_examples(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (found.numbers.contains(columns[i]) || found.texts.contains(columns[i])) {
      throw input_error("its table {} has the column {} twice. Keep one.", request.table,
                        columns[i]);
    }
    if (std::ranges::count(request.number_columns, columns[i]) > 0) {
      as_numbers[i] = &found.numbers[columns[i]];
    } else if (std::ranges::count(request.text_columns, columns[i]) > 0) {
      as_texts[i] = &found.texts[columns[i]];
    } else {
      as_examples[i] = &found.examples[columns[i]];
    }
  }

  const char delimiter = *table.child("Stream").attribute("Delimiter").as_string(",");
  std::string_view rest = table.child_value("Stream");
  rest = rest.substr(0, rest.find_last_not_of(xml_blanks) + 1);
  const bool ends_with_empty_cell = rest.ends_with(delimiter);
  for (; !rest.empty(); ++found.rows) {
    require_at_most(request.max_rows, found.rows + 1, "rows in its table", "Split it.");
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (rest.empty() && !(ends_with_empty_cell && i + 1 == columns.size())) {
        throw input_error("its table {} ends amid row {}, at the column {}. Copy or make it again.",
                          request.table, found.rows, excerpt(columns[i]));
      }
      const std::string_view cell = take_cell(rest, delimiter);
      if (as_numbers[i] != nullptr)
        as_numbers[i]->push_back(number_in(cell, columns[i], found.rows));
      if (as_texts[i] != nullptr) as_texts[i]->emplace_back(cell);
      if (as_examples[i] != nullptr) add_example(cell, *as_examples[i]);
    }
  }
  if (found.rows == 0) return found;
  std::erase_if(found.numbers, [](const auto& column) {
    return std::ranges::all_of(column.second, [](double value) { return std::isnan(value); });
  });
  std::erase_if(found.texts, [](const auto& column) {
    return std::ranges::all_of(column.second, &std::string::empty);
  });
  return found;
}

/// Each row of its array holds a frequency above f0, and a value.
LigoLwSeries read_series(pugi::xml_node node) {
  const pugi::xml_node array = node.child("Array");
  LigoLwSeries series{"", 0, array.child("Dim").attribute("Scale").as_double(), {}};
  for (const pugi::xml_node parameter : node.children("Param")) {
    const std::string name = last_part(parameter.attribute("Name").value());
    if (name == "instrument") series.instrument = trimmed(parameter.child_value());
    if (name == "f0") series.first_hz = parameter.text().as_double();
  }
  if (lower_case(array.child("Stream").attribute("Encoding").value()).starts_with("base64")) {
    throw InputError(
        "its series is in base64. Read it with lal.series.read_psd_xmldoc, and write it as text.");
  }
  const std::string separators =
      std::string(xml_blanks) + array.child("Stream").attribute("Delimiter").value();
  const auto cells = split(array.child_value("Stream"), separators);
  if (cells.size() != 2 * array.child("Dim").text().as_ullong()) {
    throw input_error("its series has {}, which is not two for each of its {} rows. Make it again.",
                      counted(cells.size(), "number"), excerpt(array.child_value("Dim")));
  }
  for (std::size_t row = 0; 2 * row < cells.size(); ++row)
    series.values.push_back(number_in(cells[2 * row + 1], "its series", row));
  return series;
}

}  // namespace

LigoLwTable read_ligolw(std::string_view bytes, const LigoLwRequest& request) {
  return read_table(Document(bytes, request.wanted).table(request.table), request);
}

std::vector<LigoLwSeries> read_ligolw_series(std::string_view bytes, std::string_view wanted) {
  const Document document(bytes, wanted);
  std::vector<LigoLwSeries> all;
  std::ranges::transform(document.series(), std::back_inserter(all), read_series);
  return all;
}

}  // namespace gwchi2
