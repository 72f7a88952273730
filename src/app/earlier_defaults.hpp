#pragma once

#include <filesystem>
#include <vector>

#include "io/input/config_file.hpp"

namespace gwchi2 {

/// A default as the first release had it.
struct EarlierDefault {
  Override change;
  std::string_view today;  ///< why it is another now
};

/// Some defaults now follow the rest of the input, and in the first release they were fixed. If the
/// result or the run folder at `output` began with a fixed one, these let it go on as it began.
[[nodiscard]] std::vector<EarlierDefault> earlier_defaults(const Config& resolved,
                                                           const std::filesystem::path& output);

/// Those that a stored config leaves unsaid, and that must not take today's defaults.
[[nodiscard]] std::vector<Override> unsaid_defaults(const Config& stored);

/// Without any of those that it does say, so that saying one changes no run's identity.
[[nodiscard]] Config without_unsaid_defaults(Config resolved);

}  // namespace gwchi2
