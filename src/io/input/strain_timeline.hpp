#pragma once

#include <memory>

#include "core/shared_work.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// Joins files in any order into one stream, and looks through it for gaps. They may overlap where
/// their samples are equal. A second is good if its samples are finite and not all zero, and
/// the flags and the lists of segments allow it. Throws InputError, naming the file.
[[nodiscard]] std::unique_ptr<StrainSource> open_strain(const StrainFiles& files, SharedWork& work);

/// The detector that the files name, without reading their samples. Empty if they name none, or
/// have a fault for open_strain() to report.
[[nodiscard]] std::string detector_in(const StrainFiles& files);

}  // namespace gwchi2
