#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

/// Reads LIGO_LW XML, plain or gzipped. An InputError completes "FILE, but ...".
namespace gwchi2 {

/// The table and the columns to read. Names have no prefixes: sim_inspiral:mass1 is mass1.
struct LigoLwRequest {
  std::string_view table;
  std::string_view wanted;  ///< what to ask the user for, if the file is of another kind
  std::size_t max_rows;
  std::vector<std::string_view> number_columns;
  std::vector<std::string_view> text_columns;
};

struct LigoLwTable {
  static constexpr std::size_t max_examples = 8;

  std::size_t rows = 0;
  /// The requested columns. One whose cells are all empty counts as absent.
  std::map<std::string, std::vector<double>, std::less<>> numbers;  ///< NaN for an empty cell
  std::map<std::string, std::vector<std::string>, std::less<>> texts;
  /// The first few different cells of each other column.
  std::map<std::string, std::vector<std::string>, std::less<>> examples;
};

[[nodiscard]] LigoLwTable read_ligolw(std::string_view bytes, const LigoLwRequest& request);

/// A real series in frequency, such as one detector's PSD.
struct LigoLwSeries {
  std::string instrument;
  double first_hz;
  double step_hz;
  std::vector<double> values;
};

/// There is at least one.
[[nodiscard]] std::vector<LigoLwSeries> read_ligolw_series(std::string_view bytes,
                                                           std::string_view wanted);

}  // namespace gwchi2
