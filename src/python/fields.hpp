#pragma once

#include <cstring>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/bytes.hpp"

namespace gwchi2 {

/// A message to or from Python. Each field is text, an array's memory, or more fields as a message.
using Fields = std::map<std::string, std::string>;

/// Answers what Python asks while it works on a request.
using Answerer = std::function<Fields(const Fields& question)>;

template <class T>
[[nodiscard]] std::vector<T> array_in(const std::string& field) {
  std::vector<T> values(field.size() / sizeof(T));
  if (!values.empty())
    std::memcpy(static_cast<void*>(values.data()), field.data(), values.size() * sizeof(T));
  return values;
}

/// Numbers by name, which Python gets as a dictionary.
class NamedNumbers {
 public:
  NamedNumbers() = default;
  NamedNumbers(std::initializer_list<std::pair<std::string_view, double>> numbers) {
    for (const auto& [name, value] : numbers) add(name, value);
  }

  /// The name has no blank.
  void add(std::string_view name, double value) {
    names_.append(name) += ' ';
    put(values_, value);
  }

  [[nodiscard]] std::string field() const { return names_ + '\n' + values_; }

 private:
  std::string names_;
  std::string values_;
};

}  // namespace gwchi2
