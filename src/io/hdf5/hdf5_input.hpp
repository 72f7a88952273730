#pragma once

#include <string>
#include <string_view>

#include "chi2/probes/sampled_probes.hpp"
#include "core/faults.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {

/// What the file holds, judged by the names of its groups and datasets.
[[nodiscard]] FileKind kind_of_hdf5(const hdf5::Group& root);

/// Where a file in one of the LVK's layouts has its injections: a group with a dataset for each
/// parameter, or a compound dataset. Empty for any other file.
[[nodiscard]] std::string lvk_injections_in(const hdf5::Group& root);

/// The H1 of H1:STRAIN, or of the path H1/psds/0. Empty if the name has no detector.
[[nodiscard]] std::string detector_in_name(std::string_view name);

/// An evenly sampled dataset, as PyCBC or gwpy saves one.
struct Series {
  std::string path;
  double start;  ///< in GPS seconds or in Hz
  double step;
  std::string detector;  ///< that its name, its channel or its path gives, if any
};

/// Those at any depth.
[[nodiscard]] std::vector<Series> series_in(const hdf5::Group& root, Domain domain);

/// The dataset `name`. Throws InputError unless it is as long as the dataset `reference`.
[[nodiscard]] hdf5::Dataset column_like(const hdf5::Group& group, const std::string& name,
                                        const std::string& reference);

/// Runs `step`, which reads a user's HDF5 file, and reports any hdf5::Error as an InputError.
template <class Step>
auto with_input_errors(const Step& step) {
  try {
    return step();
  } catch (const hdf5::Error& error) {
    throw InputError(std::string("it is damaged or cut short (") + error.what() +
                     "). Copy or make it again.");
  }
}

/// Opens the bytes of a user's HDF5 file and returns read(root), with errors reported as above.
template <class Read>
auto read_hdf5_input(std::string_view bytes, const Read& read) {
  return with_input_errors([&] { return read(hdf5::Group::open_bytes(bytes)); });
}

}  // namespace gwchi2
