#pragma once

#include "gwchi2/data_space.hpp"
#include "python/fields.hpp"

namespace gwchi2 {

/// A DataSpace as Python functions see it. A request carries only its id. Python asks for the rest
/// when it meets an id that it does not know.
class PythonBand {
 public:
  explicit PythonBand(DataSpace space);

  [[nodiscard]] const DataSpace& space() const { return space_; }
  /// No other in this process has it.
  [[nodiscard]] const std::string& id() const { return id_; }

  [[nodiscard]] Fields description() const;

 private:
  DataSpace space_;
  std::string id_;
};

/// The samples of x, as an array of single-precision complex numbers.
[[nodiscard]] std::string field_of(const Vector& x);

/// A vector in double precision, as its direction and its length.
struct UnitAndNorm {
  Vector unit;
  double norm;

  /// For any scale that double precision holds.
  [[nodiscard]] static UnitAndNorm of(std::span<const std::complex<double>> samples);
};

}  // namespace gwchi2
