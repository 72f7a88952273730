#include "python/function.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>

#include "core/decimal.hpp"
#include "core/message.hpp"
#include "python/interpreter.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view function_key = function_option.name;

bool is_among(const std::vector<std::string_view>& names, std::string_view name) {
  return std::ranges::count(names, name) > 0;
}

}  // namespace

PythonFunction::PythonFunction(OptionReader& keys, PythonFiles& files, std::string_view role)
    : arguments_(keys.unknown_settings()) {
  static std::atomic<std::uint64_t> made = 0;
  id_ = std::to_string(made++);

  const std::string written = keys.text(function_key);
  const std::size_t colon = written.rfind(':');
  const std::string_view path = trimmed(std::string_view(written).substr(0, colon));
  if (colon == written.npos || colon + 1 == written.size() || !path.ends_with(".py")) {
    throw InputError(
        "that is not a file and a function in it. Write them as mine.py:probes. To use a function "
        "of an installed package, import it in that file.");
  }
  const std::string_view function = trimmed(std::string_view(written).substr(colon + 1));
  const PythonSource source = files.python_source(keys.file(function_key, path));
  origin_ = source.origin;
  name_ = fmt::format("{}:{} of [{}]", excerpt(std::filesystem::path(path).filename().string()),
                      excerpt(function), keys.section().name());

  std::ranges::sort(arguments_, {}, &Setting::key);
  Fields arguments;
  for (const Setting& one : arguments_) arguments[one.key] = plain_numbers(plain_number(one.value));
  definition_ = {{"role", std::string(role)},
                 {"path", source.path},
                 {"text", source.text},
                 {"name", std::string(function)},
                 {"modules", to_message(source.modules)},
                 {"arguments", to_message(arguments)}};
}

std::shared_ptr<const PythonFunction> PythonFunction::read(OptionReader& keys, PythonFiles& files,
                                                           std::string_view role) {
  std::ignore = keys.text(function_key);  // notes the fault if it is unset
  if (!keys.has(function_key)) return nullptr;
  std::shared_ptr<const PythonFunction> function;
  keys.attempt(function_key, [&] {
    const std::shared_ptr<const PythonFunction> made(new PythonFunction(keys, files, role));
    if (made->origin_ == PythonSource::Origin::disk) made->check_arguments(keys);
    function = made;
  });
  return function;
}

Fields PythonFunction::load() const try {
  return ask({{"do", "describe"}}, {});
} catch (const InputError& error) {
  throw input_error("it {}", error.what());
}

void PythonFunction::check_arguments(OptionReader& keys) const {
  const Fields description = load();
  const std::vector<std::string_view> taken = split(description.at("parameters"), " ");
  const std::vector<std::string_view> required = split(description.at("required"), " ");
  std::vector<std::string_view> known = keys.known_keys();

  for (const std::string_view name : taken) {
    const bool is_required = is_among(required, name);
    if (is_among(known, name) && (is_required || keys.has(name))) {
      keys.fault(function_key,
                 "its parameter {} is also one of the section's own keys, so it would not get that "
                 "value. Rename the parameter.",
                 name);
    } else if (is_required && !keys.has(name)) {
      keys.fault(function_key, "its parameter {0} has no value. Add the key {0} to the section.",
                 name);
    }
  }
  known.insert(known.end(), taken.begin(), taken.end());
  for (const Setting& argument : arguments_) {
    if (is_among(taken, argument.key)) continue;
    if (!description.contains("takes any")) {
      keys.fault(argument.key, "that is neither a known key nor a parameter of the function. {}",
                 suggestion(argument.key, known));
    } else if (const auto meant = likely_meant(argument.key, known)) {
      keys.warn("passes {} to its function, though that is much like the key {}.", argument.key,
                *meant);
    }
  }
  if (const std::string& folders = description.at("unstored"); !folders.empty()) {
    keys.warn(
        "can import modules from {}. Those are not stored, and resuming will not notice if they "
        "change. Put them beside the function's file.",
        folders);
  }
  keys.remark("runs its function with {}.", Interpreter::of_process().about());
}

Fields PythonFunction::ask(Fields request, const Answerer& answer) const {
  request["function"] = id_;
  return Interpreter::of_process().ask(request, [&](const Fields& question) {
    return question.at("ask") == "definition" ? definition_ : answer(question);
  });
}

Fields PythonFunction::call(Fields request, const Occasion& occasion,
                            const Answerer& answer) const {
  if (origin_ == PythonSource::Origin::result) {
    throw input_error(
        "that would run Python code which came with the result: {}. The result's report shows it. "
        "If you trust it, add --run-python.",
        name_);
  }
  request["do"] = "call";
  try {
    return ask(std::move(request), answer);
  } catch (const InputError& error) {
    throw input_error("{}, called for {}, {}", name_, occasion(), error.what());
  }
}

std::shared_ptr<const Fields> PythonFunction::recall_or_call(const Fields& request,
                                                             const Occasion& occasion,
                                                             const Answerer& answer) const {
  constexpr std::size_t max_calls = 128;  // a few for each trial of a batch
  constexpr std::size_t max_bytes = 256 << 20;
  const std::scoped_lock lock(mutex_);
  const auto known = std::ranges::find(remembered_, request, &Remembered::request);
  if (known != remembered_.end()) return known->reply;

  auto reply = std::make_shared<const Fields>(call(request, occasion, answer));
  std::size_t bytes = 0;
  for (const auto& [name, field] : *reply) bytes += field.size();
  remembered_.push_front({request, reply, bytes});
  for (remembered_bytes_ += bytes; remembered_.size() > max_calls || remembered_bytes_ > max_bytes;
       remembered_.pop_back())
    remembered_bytes_ -= remembered_.back().bytes;
  return reply;
}

}  // namespace gwchi2
