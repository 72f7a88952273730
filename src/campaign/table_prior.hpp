#pragma once

#include "campaign/input_files.hpp"
#include "campaign/marginal.hpp"
#include "core/options.hpp"

namespace gwchi2 {

[[nodiscard]] const Options& table_options();

/// The chosen rows of a population's table of measured glitches, if it names one. Trials draw whole
/// rows, which keeps the correlations between the columns.
class TablePrior {
 public:
  TablePrior(OptionReader& reader, InputFiles& files);

  [[nodiscard]] std::size_t size() const { return rows_.size(); }

  /// The key's own prior if it is set, and otherwise the table's column of that name.
  [[nodiscard]] Marginal marginal(OptionReader& reader, std::string_view key,
                                  Interval allowed) const;

 private:
  void choose_rows(OptionReader& reader);

  GlitchTable table_;
  std::vector<std::size_t> rows_;
};

}  // namespace gwchi2
