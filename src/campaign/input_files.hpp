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
};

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
                                                    std::string_view detector) = 0;
  /// Also with the columns distance, ra, dec, tc, f_lower and f_ref, where the file has them.
  [[nodiscard]] virtual ParameterTable injections(const NamedFile& file) = 0;
  /// The detector that strain is from. Empty if its files do not say, or have a fault.
  [[nodiscard]] virtual std::string detector_of(const StrainFiles& files) = 0;
};

}  // namespace gwchi2
