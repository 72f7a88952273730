#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "bank/bank.hpp"
#include "chi2/probes/probe_files.hpp"
#include "gwchi2/noise_curve.hpp"
#include "strain/strain_spec.hpp"

namespace gwchi2 {

/// Measured glitches, or injections. The table may lack any column, and its labels.
struct ParameterTable {
  std::map<std::string, std::vector<double>, std::less<>> columns;  ///< by their config names
  std::vector<std::string> labels;     ///< a glitch's class, or an injection's approximant
  std::vector<std::size_t> lines;      ///< where each row is in the file
  std::vector<std::string> detectors;  ///< that saw each glitch
  std::vector<std::size_t> rows;       ///< each one's place among the file's, if some are left out
  /// The columns that select rows, under the names that were asked for. Numbers are in plain form.
  std::map<std::string, std::vector<std::string>, std::less<>> cells;
};

/// The columns to take from a table of glitches, besides its labels and detectors.
struct TableColumns {
  /// Each name that a header may have, in lower case and without punctuation, with our name for
  /// that column. Of several names for one column the first is used. The first column is required.
  std::vector<std::pair<std::string_view, std::string_view>> aliases;
  std::vector<std::string> selecting;  ///< as the user names them; all are required
  // For messages:
  std::string_view required_names;
  std::string_view table_name;
  std::string_view taken;
};

/// What to tell the user if some of a table's `detectors` are not the one that the data are from.
[[nodiscard]] std::optional<std::string> about_other_detectors(
    const std::vector<std::string>& detectors, std::string_view detector);

struct DetectorCurve {
  NoiseCurve curve;
  std::string detector;  ///< empty if the curve does not say
};

/// Reads the files that a config names. A fault is an InputError that can follow "key = value,
/// but". `detector` is the one that the data are from, or empty if that is not known.
class InputFiles : public ProbeFiles, public SegmentFiles {
 public:
  enum class Density : std::uint8_t { amplitude, power };

  [[nodiscard]] virtual DetectorCurve noise_curve(const NamedFile& file, Density density,
                                                  std::string_view detector) = 0;
  [[nodiscard]] virtual BankTable bank(const NamedFile& file) = 0;
  [[nodiscard]] virtual ParameterTable glitch_table(const NamedFile& file,
                                                    const TableColumns& columns) = 0;
  /// Also with the columns distance, ra, dec, tc, f_lower and f_ref, where the file has them.
  [[nodiscard]] virtual ParameterTable injections(const NamedFile& file) = 0;
  /// The detector that strain is from. Empty if its files do not say, or have a fault.
  [[nodiscard]] virtual std::string detector_of(const StrainFiles& files) = 0;
  /// The same for one file that is read as `how` says, with nothing stored. Nothing if it has a
  /// fault.
  [[nodiscard]] virtual std::optional<std::string> detector_of(const std::filesystem::path& path,
                                                               const StrainFiles& how) = 0;
};

}  // namespace gwchi2
