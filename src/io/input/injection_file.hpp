#pragma once

#include <string_view>

#include "campaign/input_files.hpp"
#include "core/warnings.hpp"

namespace gwchi2 {

/// PyCBC's HDF layout, the LVK's three, or a LIGO_LW sim_inspiral table.
[[nodiscard]] ParameterTable parse_injections(std::string_view bytes, Warnings& warnings);

}  // namespace gwchi2
