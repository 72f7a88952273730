#pragma once

#include <optional>

#include "campaign/estimate/shared_rows.hpp"
#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

struct WeightedValue {
  double value;
  double weight = 1;
};

/// A row's value in one of several series, if it has one.
using Series = std::function<std::optional<WeightedValue>(std::size_t population, Row row,
                                                          std::size_t series)>;

/// The same where a row may have many: it calls add(value) for each.
using AddValue = std::function<void(WeightedValue value)>;
using ManySeries =
    std::function<void(std::size_t population, Row row, std::size_t series, const AddValue& add)>;

/// For each series and each of its `ranks`: the least value at which the summed weight of it and
/// all lesser values is above the rank, or else infinity. With unit weights, that is the value at
/// that position (from 0) of the sorted series. Each series must have as many ranks.
///
/// Exact, and in memory that does not grow with the rows: each pass over them fixes some more bits
/// of every answer from a histogram.
[[nodiscard]] RealMatrix order_statistics(SharedRows& rows,
                                          std::span<const std::size_t> populations,
                                          const std::vector<std::vector<double>>& ranks,
                                          const ManySeries& series);
[[nodiscard]] RealMatrix order_statistics(SharedRows& rows,
                                          std::span<const std::size_t> populations,
                                          const std::vector<std::vector<double>>& ranks,
                                          const Series& series);

}  // namespace gwchi2
