#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/options.hpp"

namespace gwchi2 {

/// The key that names a Python function, in any section that takes one.
inline constexpr Option function_option{
    "function", "", "FILE.py:NAME of your Python function; keys not listed here are its arguments",
    Option::Role::function};

/// A user's file of Python, as the campaign stores it. What runs is this, and never what is on
/// disk.
struct PythonSource {
  enum class Origin : std::uint8_t {
    disk,     ///< it is read for the first time, and so must be checked
    checked,  ///< this job has read and checked it before
    result,   ///< it came with a result, and the user has not asked to run it
  };

  std::string path;
  std::string text;
  /// The texts of the modules that it imports from its own folder, by names such as
  /// "shapes.blips" or "shapes.__init__".
  std::map<std::string, std::string> modules;
  Origin origin = Origin::disk;
};

class PythonFiles {
 public:
  virtual ~PythonFiles() = default;

  /// The text of an InputError completes "key = value, but".
  [[nodiscard]] virtual PythonSource python_source(const NamedFile& file) = 0;
};

/// The modules in `folder` that a text imports, named as in PythonSource. It is not run. `name` is
/// its own, if it is one of them.
[[nodiscard]] std::vector<std::string> imports_of(const std::string& text, const std::string& name,
                                                  const std::filesystem::path& folder);

}  // namespace gwchi2
