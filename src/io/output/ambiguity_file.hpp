#pragma once

#include <filesystem>
#include <string_view>

#include "io/output/inputs_group.hpp"
#include "studies/ambiguity_study.hpp"

namespace gwchi2 {

/// `config` is the resolved text. docs/paper.md gives the layout.
void write_ambiguity_file(const std::filesystem::path& path, std::string_view config,
                          const StoredInputs& functions, const Campaign& campaign,
                          const AmbiguityPlan& plan, const AmbiguityStudy& study);

}  // namespace gwchi2
