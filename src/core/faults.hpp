#pragma once

#include <fmt/format.h>

#include <string>
#include <utility>
#include <vector>

#include "gwchi2/error.hpp"

namespace gwchi2 {

/// An InputError with a formatted message.
template <class... Values>
[[nodiscard]] InputError input_error(fmt::format_string<Values...> message, Values&&... values) {
  return InputError(fmt::format(message, std::forward<Values>(values)...));
}

/// A fault that shows only once a value is put to use. Whoever knows the key's place reports it.
class KeyError : public InputError {
 public:
  template <class... Values>
  KeyError(std::string key, fmt::format_string<Values...> reason, Values&&... values)
      : InputError(fmt::format(reason, std::forward<Values>(values)...)), key_(std::move(key)) {}

  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// Collects input faults, so that the user sees all of them in one report.
class Faults {
 public:
  template <class... Values>
  void add(fmt::format_string<Values...> message, Values&&... values) {
    messages_.push_back(fmt::format(message, std::forward<Values>(values)...));
  }

  /// Runs `step`, and notes the InputError that it may throw.
  template <class Step>
  void attempt(const Step& step) {
    try {
      step();
    } catch (const InputError& error) {
      add("{}", error.what());
    }
  }

  /// Throws one InputError with a line for each fault.
  void throw_if_any() const;

  /// Notes something doubtful that does not stop the run.
  void warn(const std::string& message) { remark("Warning: " + message); }
  /// Notes something that the user should know, unless it is noted already.
  void remark(std::string message);
  /// Both kinds, as they should be shown.
  [[nodiscard]] const std::vector<std::string>& remarks() const { return remarks_; }

 private:
  std::vector<std::string> messages_;
  std::vector<std::string> remarks_;
};

}  // namespace gwchi2
