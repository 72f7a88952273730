#pragma once

#include <fmt/ranges.h>

#include "core/faults.hpp"
#include "io/hdf5/hdf5.hpp"

/// Checks on the files that gwchi2 tune writes. A fault is an InputError that can follow "but".
namespace gwchi2::tuned_file {

template <class... Values>
void require(bool is_valid, fmt::format_string<Values...> fault, Values&&... values) {
  if (is_valid) return;
  throw input_error("{}. Run gwchi2 tune again.",
                    fmt::format(fault, std::forward<Values>(values)...));
}

template <class T>
std::vector<T> read_sized(const hdf5::Group& group, const std::string& name,
                          const hdf5::Shape& shape) {
  const hdf5::Dataset dataset = group.dataset(name);
  require(dataset.shape() == shape, "its {} should have the shape ({}), but has ({})", name,
          fmt::join(shape, ", "), fmt::join(dataset.shape(), ", "));
  return dataset.read<T>();
}

}  // namespace gwchi2::tuned_file
