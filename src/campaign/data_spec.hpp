#pragma once

#include <optional>

#include "campaign/input_files.hpp"
#include "core/options.hpp"
#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// The [data] section.
struct DataSpec {
  NoiseCurve curve;
  DataSpace space;
};

[[nodiscard]] const Options& data_options();

/// Nothing if it adds a fault.
[[nodiscard]] std::optional<DataSpec> read_data(Section& section, InputFiles& files,
                                                Faults& faults);

/// The file that `key` names.
[[nodiscard]] NamedFile named_file(OptionReader& reader, std::string_view key);

}  // namespace gwchi2
