#include "io/input/glitch_table_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <set>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/file_columns.hpp"
#include "io/input/segment_file.hpp"
#include "io/size_limits.hpp"
#include "io/text/gzip.hpp"
#include "io/text/number_table.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t max_glitches = 10'000'000;
constexpr std::string_view label = "label";
constexpr std::string_view detector_column = "detector";

/// The columns to look for in a table.
struct Layout : TableColumns {
  /// How many columns a comment, or a line of words, must name to count as a header.
  std::size_t min_names_in_prose;
  FileColumns::Harmless harmless;  ///< of the other columns
};

/// The position of each column that we know, by our name for it.
using Positions = std::map<std::string, std::size_t, std::less<>>;

/// A column's name without its case, its punctuation, or a unit in brackets.
std::string bare(std::string_view name) {
  std::string letters = lower_case(name.substr(0, name.find_first_of("([")));
  std::erase_if(letters, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return letters;
}

/// Returns no positions unless the required column is there.
Positions find_columns(const std::vector<std::string>& header, const Layout& layout) {
  Positions positions;
  for (const auto& [alias, name] : layout.aliases) {
    const auto found = std::ranges::find(header, alias, bare);
    if (found != header.end()) positions.emplace(name, found - header.begin());
  }
  return positions.contains(layout.aliases.front().second) ? positions : Positions();
}

/// The position of each column that selects rows, by the user's name for it.
Positions find_selecting(const std::vector<std::string>& header, const Positions& known,
                         const Layout& layout) {
  Positions positions;
  for (const std::string& name : layout.selecting) {
    const auto found = std::ranges::find(header, bare(name), bare);
    if (found == header.end() && !known.contains(name)) {
      throw KeyError("select", "the table has no column {}. {}", excerpt(name),
                     suggestion(name, {header.begin(), header.end()}));
    }
    positions[name] = found == header.end() ? known.at(name) : found - header.begin();
  }
  return positions;
}

void require_plain_units(const std::vector<std::string>& headings, const Positions& used) {
  for (const auto& [column, position] : used) {
    if (position < headings.size()) require_plain_unit(headings[position]);
  }
}

[[noreturn]] void refuse_without_header(const Layout& layout) {
  throw input_error("it has no column called {}. Give {}, with its header.", layout.required_names,
                    layout.table_name);
}

void warn_of_unused(const FileColumns& columns, const Layout& layout, Warnings& warnings) {
  columns.warn_of_unused(
      layout.harmless,
      fmt::format("Its glitches take only {}, and each row has the same weight. Rename what is one "
                  "of those, use the key select for what marks rows, and remove the rest.",
                  layout.taken),
      warnings);
}

ParameterTable table_from_hdf5(const Layout& layout, Warnings& warnings, const hdf5::Group& root) {
  std::vector<std::string> paths = root.dataset_paths();
  std::erase_if(paths, [&](const std::string& path) {
    return find_columns(root.dataset(path).member_names(), layout).empty();
  });
  if (paths.empty()) refuse_without_header(layout);
  if (paths.size() > 1) {
    warnings.push_back(fmt::format("only the first of its {} tables is used, which is {}.",
                                   paths.size(), excerpt(paths[0])));
  }
  const hdf5::Dataset dataset = root.dataset(paths[0]);
  require_one_to(max_glitches, dataset.size(), "rows");
  ParameterTable table{.lines = std::vector<std::size_t>(dataset.size())};
  std::iota(table.lines.begin(), table.lines.end(), 1);

  FileColumns columns(dataset);
  const std::vector<std::string> members = dataset.member_names();
  const Positions positions = find_columns(members, layout);
  require_plain_units(members, positions);
  for (const auto& [column, position] : find_selecting(members, positions, layout))
    table.cells[column] = columns.take_cells(members[position]);
  for (const auto& [column, position] : positions) {
    if (column == label || column == detector_column) {
      (column == label ? table.labels : table.detectors) =
          columns.take_texts({members[position]}).value();
    } else {
      table.columns[column] = columns.take_numbers({members[position]}).value();
    }
  }
  warn_of_unused(columns, layout, warnings);
  return table;
}

struct Header {
  char separator;
  std::vector<std::string> cells;
  Positions positions;
  Positions selecting;

  /// How many cells a row must have to reach every column that we read.
  [[nodiscard]] std::size_t width() const {
    std::size_t width = 0;
    for (const auto& [column, position] : positions) {
      if (column != detector_column) width = std::max(width, position + 1);
    }
    return width;
  }

  /// The cells of a row, without a comment at its end. A comment sign that comes before the last
  /// column that we read, as in "95 %", is part of its cell.
  [[nodiscard]] std::vector<std::string> cells_in(const std::string& row) const {
    const std::string_view before = without_comment(row);
    std::vector<std::string> found = cells_of(std::string(before), separator);
    return before.size() == row.size() || found.size() >= width() ? found
                                                                  : cells_of(row, separator);
  }
};

std::optional<Header> as_header(std::string line, const Layout& layout) {
  // NumPy writes a header as a comment. A sentence in a comment is not one.
  const bool commented = is_comment(line);
  if (commented) line = trimmed(line.substr(line.find_first_of("#%!/;") + 1));
  std::optional<Header> found;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    std::vector<std::string> cells = cells_of(line, separator);
    Positions positions = find_columns(cells, layout);
    const std::size_t names = positions.size() - positions.count(detector_column);
    if (names < (commented || separator == ' ' ? layout.min_names_in_prose : 1)) continue;
    // Uncut, "frequency (Hz),q" passes for one name with a unit.
    if (!found || (found->cells.size() == 1 && positions.size() > 1))
      found = Header{separator, std::move(cells), std::move(positions)};
  }
  return found;
}

/// A column's name may hold a comment sign, as "confidence %" does. So the sign starts a comment
/// only if cutting the line there reveals more columns.
std::optional<Header> as_header_before_comment(const std::string& line, const Layout& layout) {
  std::optional<Header> whole = as_header(line, layout);
  std::optional<Header> before = as_header(std::string(without_comment(line)), layout);
  return before && (!whole || before->positions.size() > whole->positions.size()) ? before : whole;
}

/// Whether a row is a spreadsheet's total, or the units under the header. `table` is read so far.
bool is_total_or_units(const std::vector<std::string>& cells, const ParameterTable& table) {
  const auto has_digit = [](const std::string& cell) {
    return cell.find_first_of("0123456789") != std::string::npos;
  };
  return same_ignoring_case(cells.front(), "total") ||
         (table.lines.empty() && std::ranges::none_of(cells, has_digit));
}

void add_row(const Header& header, std::vector<std::string> cells, std::size_t line,
             DecimalMark& mark, ParameterTable& table) {
  while (cells.size() > header.cells.size() && cells.back().empty()) cells.pop_back();
  if (cells.size() > header.cells.size() || cells.size() < header.width()) {
    throw input_error(
        "line {} has {}, and the header has {}. Keep each row on one line, and quote a cell that "
        "holds the separator.",
        line, counted(cells.size(), "cell"), header.cells.size());
  }
  table.lines.push_back(line);
  for (const auto& [column, position] : header.selecting) {
    const std::string cell = position < cells.size() ? cells[position] : "";
    const std::optional<double> number = mark.parse(cell, line);
    table.cells[column].push_back(number ? fmt::to_string(*number) : cell);
  }
  for (const auto& [column, position] : header.positions) {
    if (column == label) {
      table.labels.push_back(cells[position]);
    } else if (column == detector_column) {
      table.detectors.push_back(position < cells.size() ? cells[position] : "");
    } else if (const auto number = mark.parse(cells[position], line)) {
      table.columns[column].push_back(*number);
    } else {
      throw input_error(
          "line {} has \"{}\" for {}, which is not a number. Fix or remove that line.", line,
          excerpt(cells[position]), excerpt(header.cells[position]));
    }
  }
}

/// The lines that are left out for one reason.
struct SkippedLines {
  std::string_view reason;
  std::size_t count = 0;
  std::size_t first = 0;

  void add(std::size_t line) { first = count++ == 0 ? line : first; }

  void warn(Warnings& warnings) const {
    if (count == 0) return;
    warnings.push_back(fmt::format("gwchi2 drops {} of it, from line {}, {}", counted(count, "row"),
                                   first, reason));
  }
};

/// Whether a comment would be a row, were it not for its sign.
bool looks_like_row(const std::string& comment, const Header& header) {
  const std::vector<std::string> cells =
      cells_of(std::string(trimmed(comment).substr(1)), header.separator);
  return cells.size() == header.cells.size() &&
         std::ranges::any_of(header.positions, [&](const auto& column) {
           return parse_number(cells[column.second]).has_value();
         });
}

FileColumns unused_columns(const Header& header, const std::set<std::vector<std::string>>& rows) {
  std::vector<std::string> names = header.cells;
  for (const Positions* used : {&header.positions, &header.selecting}) {
    for (const auto& [column, position] : *used) names[position].clear();
  }
  FileColumns columns;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) continue;
    std::set<std::string> values;
    for (auto row = rows.begin(); row != rows.end() && values.size() < 8; ++row) {
      if (i < row->size()) values.insert((*row)[i]);
    }
    columns.add_unused(names[i], {values.begin(), values.end()});
  }
  return columns;
}

ParameterTable from_text(std::string_view bytes, const Layout& layout, Warnings& warnings) {
  ParameterTable table;
  std::optional<Header> header;
  DecimalMark mark;
  std::set<std::vector<std::string>> seen;
  SkippedLines comments{"for starting with a comment sign."};
  SkippedLines totals{"as a total or as units."};
  SkippedLines repeats{
      "for repeating an earlier one exactly. If they are different glitches, add a column id."};
  for (const auto& [line, text] : text_lines(bytes, Comments::keep)) {
    if (table.lines.empty()) {
      if (auto found = as_header_before_comment(text, layout)) {
        header = std::move(found);
        continue;
      }
    }
    if (!header) continue;
    if (is_comment(text)) {
      if (looks_like_row(text, *header)) comments.add(line);
      continue;
    }
    const auto cells = header->cells_in(text);
    if (std::ranges::all_of(cells, &std::string::empty) || cells == header->cells) continue;
    if (is_total_or_units(cells, table)) {
      require_plain_units(cells, header->positions);
      totals.add(line);
    } else if (seen.insert(cells).second) {
      if (table.lines.empty())
        header->selecting = find_selecting(header->cells, header->positions, layout);
      table.rows.push_back(table.lines.size() + repeats.count);
      add_row(*header, cells, line, mark, table);
    } else {
      repeats.add(line);
    }
  }
  if (!header) refuse_without_header(layout);
  require_plain_units(header->cells, header->positions);
  require_one_to(max_glitches, table.lines.size(), "rows");
  for (const SkippedLines& lines : {comments, totals, repeats}) lines.warn(warnings);
  warn_of_unused(unused_columns(*header, seen), layout, warnings);
  return table;
}

ParameterTable read_table(Layout layout, std::string_view bytes, Warnings& warnings) {
  layout.aliases.insert(layout.aliases.end(),
                        {{"ifo", detector_column}, {"detector", detector_column}});
  return is_hdf5(bytes)
             ? read_hdf5_input(bytes, std::bind_front(table_from_hdf5, layout, std::ref(warnings)))
             : from_text(bytes, layout, warnings);
}

/// A glitch's time and name, the extent of its cluster of tiles, and Gravity Spy's score for each
/// of its classes. Trials draw their own phases.
constexpr std::string_view describes_a_glitch =
    "unnamed* index row* no *id name channel *time* gps* tstart tend fstart fend dur* central* "
    "bandwidth* amplitude* phase chisq* *confidence* *url* param_one_* search process* event* "
    "sample_type run remark* 1080lines 1400ripples air_compressor blip* chirp extremely_loud "
    "fast_scattering helix koi_fish light_modulation low_frequency_* no_glitch none_of_the_above "
    "paired_doves power_line repeating_blips scattered_light scratchy tomte violin_mode "
    "wandering_line whistle";

/// What a model's fit says of itself. Which fits are good is no such note, unless they all are.
constexpr std::string_view describes_a_fit =
    "method *_sd power residual peak_frequency_hz omicron_* known_event reweighted_snr "
    "reduced_chisq time_s good=1 good=1.0 good=true";

/// The numbers on the last line of a text file. None if it has anything else.
std::vector<double> last_numbers(std::string_view bytes) {
  const auto lines = is_hdf5(bytes) ? std::vector<TextLine>() : text_lines(bytes);
  std::vector<double> numbers;
  for (const std::string_view word :
       split(lines.empty() ? std::string_view() : lines.back().text, " \t")) {
    const std::optional<double> number = parse_number(unquoted(word));
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

ParameterTable parse_glitch_table(std::string_view bytes, const TableColumns& columns,
                                  Warnings& warnings) {
  Layout layout{columns, 2, fmt::format("{} {}", describes_a_glitch, describes_a_fit)};
  layout.aliases.insert(layout.aliases.end(), {{"mllabel", label}, {"label", label}});
  return read_table(std::move(layout), unpacked(bytes), warnings);
}

ParameterTable parse_glitch_times(std::string_view bytes, Warnings& warnings) {
  const std::string text = unpacked(bytes);
  const std::vector<double> last = last_numbers(text);
  ParameterTable table;
  std::vector<double>& times = table.columns["gps"];
  if (last.size() == 1) {
    for (const NumberRow& row : parse_rows_of_times(text)) times.push_back(row.values.front());
  } else if (last.size() == 3 && last[0] > 1e8 && last[1] < 10 && last[2] < 10) {
    for (const Gate& gate : parse_gates(text)) times.push_back(gate.gps);
  } else {
    // The glitches themselves come from the strain, so no other column can change them.
    const TableColumns columns{
        .aliases = {{"gps", "gps"}, {"gpstime", "gps"}, {"eventtime", "gps"}, {"time", "gps"}},
        .required_names = "gps, GPStime or time",
        .table_name = "one time on each line with no comma, or a Gravity Spy or Omicron table"};
    table = read_table({columns, 1, "*"}, text, warnings);
  }
  if (std::ranges::all_of(table.columns.at("gps"), [](double gps) { return std::isfinite(gps); }))
    return table;
  throw InputError("one of its rows has no time. Fix or remove it.");
}

}  // namespace gwchi2
