#pragma once

#include <algorithm>
#include <functional>

#include "campaign/input_files.hpp"
#include "campaign/population/table_rows.hpp"
#include "core/options.hpp"

namespace gwchi2 {

class PythonFunction;
struct Injection;

/// A quantity that each trial draws. Its config key is also its column under injected/.
struct Parameter {
  Option option;
  std::string_view units;
  Interval allowed;
  /// Then it has no column unless its key is set. It keeps its default, or else has no value.
  bool optional = false;
};

/// Where a parameter's values come from: a prior of its own, a column of a table, or
/// DerivedValues.
class Marginal {
 public:
  explicit Marginal(Prior prior = Prior()) : prior_(prior) {}

  /// For at least one row.
  explicit Marginal(std::vector<double> column)
      : column_(std::move(column)),
        range_({std::ranges::min(column_), std::ranges::max(column_)}) {}

  [[nodiscard]] static Marginal derived(Interval support) {
    Marginal marginal;
    marginal.range_ = support;
    return marginal;
  }

  [[nodiscard]] bool has_prior() const { return !range_; }
  [[nodiscard]] bool is_measured() const { return !column_.empty(); }
  [[nodiscard]] bool is_derived() const { return !has_prior() && !is_measured(); }

  [[nodiscard]] double in_row(std::size_t row) const { return column_[row]; }
  [[nodiscard]] const Prior& prior() const { return prior_; }

  [[nodiscard]] Interval support() const { return range_.value_or(prior_.support()); }
  [[nodiscard]] Interval bulk() const { return range_.value_or(prior_.bulk()); }

 private:
  Prior prior_;
  std::vector<double> column_;
  std::optional<Interval> range_;
};

/// A trial's uniform fraction for a purpose. Without noise, each call takes the next dimension of
/// its Sobol point, so every trial must make the same calls.
using UniformDraw = std::function<double(std::string_view purpose)>;

/// Values that are drawn together, or that follow from others.
struct DerivedValues {
  using Step = std::function<void(const UniformDraw& uniform, Injection& injection)>;

  /// Of each that it gives: a parameter, snr or phase_rad. None of them has its key set.
  std::map<std::string_view, Interval> supports;
  /// Sets them, once all the rest of the injection is drawn.
  Step complete;
  /// Optional: gives the snr after that. It is apart since it takes a waveform, which is slow.
  std::function<double(const Injection& injection)> snr;

  /// Makes `complete` end with one more step.
  void then(Step step);
};

/// A column under injected/ that follows from what a trial drew, and from its injection's norm. So
/// it can be added to rows that were stored without it.
struct DerivedColumn {
  std::string_view name;
  std::string_view units;
  std::string_view description;
  std::function<double(const Injection& injection, double injected_snr)> value;
};

/// What gives several of a population's parameters at once. It may be nothing.
struct JointPrior {
  std::string_view key;  ///< that names a table; empty if there is none
  ParameterTable table;  ///< with no rows if it has a fault
  bool in_order = false;
  std::vector<double> strain_gps;
  std::vector<std::size_t> positions;
  /// For each row, its group from 0, if the rows of a group are not independent of each other.
  std::vector<std::size_t> groups;
  DerivedValues derived;
  std::vector<DerivedColumn> columns;
  /// If those need the signals' model: it, in the data's space. Its tables are large, so the
  /// population's source shares it.
  std::shared_ptr<const Waveform> waveform;
  std::map<std::string_view, Interval> narrowed;   ///< replaces what a parameter allows
  std::shared_ptr<const PythonFunction> function;  ///< that makes the injections, if one does
  std::vector<Parameter> parameters;               ///< of that function, besides the kind's own

  [[nodiscard]] std::size_t size() const { return table.lines.size(); }
  [[nodiscard]] bool gives(std::string_view name) const {
    return table.columns.contains(name) || derived.supports.contains(name);
  }
  [[nodiscard]] TableRows rows() const;

  /// The key's own prior if it is set; otherwise the derived value or the table's column of that
  /// name, or the default.
  [[nodiscard]] Marginal marginal(OptionReader& reader, const Option& option,
                                  Interval allowed) const;
};

}  // namespace gwchi2
