#pragma once

#include <optional>

#include "campaign/estimate/shared_rows.hpp"
#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

/// A row's value in one of several series, if it has one.
using Series = std::function<std::optional<double>(Row row, std::size_t series)>;

/// For each series, the values that would stand at its `ranks` (from 0) if it were sorted. Each
/// series must have as many ranks.
///
/// Exact, and in memory that does not grow with the rows: four passes each fix 16 bits of every
/// answer from a histogram.
[[nodiscard]] RealMatrix order_statistics(SharedRows& rows, std::size_t population,
                                          const std::vector<std::vector<std::uint64_t>>& ranks,
                                          const Series& series);

}  // namespace gwchi2
