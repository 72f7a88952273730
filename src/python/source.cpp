#include "python/source.hpp"

#include "python/interpreter.hpp"

namespace gwchi2 {

std::vector<std::string> imports_of(const std::string& text, const std::string& name,
                                    const std::filesystem::path& folder) try {
  const Fields found = Interpreter::of_process().ask(
      {{"do", "find imports"}, {"text", text}, {"name", name}, {"folder", folder.string()}});
  const std::vector<std::string_view> names = split(found.at("modules"), " ");
  return {names.begin(), names.end()};
} catch (const InputError& error) {
  throw input_error("it {}", error.what());
}

}  // namespace gwchi2
