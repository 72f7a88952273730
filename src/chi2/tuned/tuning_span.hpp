#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bank/bank.hpp"

namespace gwchi2 {

/// The real subspace, orthogonal to a template, within which its fibre is sought.
///
/// Its first axes are the template's tangents: its derivatives in time and mass. A search leaves
/// less noise along those, since it moves to wherever the SNR is greatest. The others are the
/// leading singular vectors of some glitches, with the template and its tangents projected out.
class TuningSpan {
 public:
  /// It is orthogonal to the orthonormal `signals`, of which h is the first. It has at most
  /// `max_size` axes, and by default 30 beside the tangents.
  TuningSpan(const Bank& bank, const Template& h, const std::vector<Vector>& signals,
             std::vector<Vector> glitches, std::optional<std::size_t> max_size = {});

  [[nodiscard]] std::size_t size() const { return axes_.size(); }
  [[nodiscard]] const std::vector<Vector>& axes() const { return axes_; }
  /// How many of the axes are tangents.
  [[nodiscard]] std::size_t tangents() const { return tangents_; }

  [[nodiscard]] std::vector<double> coordinates(const Vector& x) const;
  [[nodiscard]] Vector vector_at(std::span<const double> coordinates) const;

 private:
  std::vector<Vector> axes_;
  std::size_t tangents_;
};

}  // namespace gwchi2
