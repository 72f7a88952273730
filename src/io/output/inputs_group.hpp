#pragma once

#include "io/hdf5/hdf5_output.hpp"
#include "io/input/input_store.hpp"

namespace gwchi2 {

/// Writes the group /inputs, and each input's hash as the root's attribute sha256:KEY.
void write_inputs(const ArrayWriter& root, const StoredInputs& inputs);

/// No more than this is written for them.
[[nodiscard]] std::uint64_t max_bytes_of(const StoredInputs& inputs);

}  // namespace gwchi2
