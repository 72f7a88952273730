#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace gwchi2 {

/// A user's formula in named numbers. muParser reads and evaluates it. Beside that library's
/// functions there is newsnr(snr, reduced_chi2).
class Expression {
 public:
  /// Throws InputError for any text that is not one formula.
  explicit Expression(std::string text);
  Expression(const Expression& other) : Expression(other.text_) {}
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  /// The names that it uses.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// Their values, for the caller to set.
  [[nodiscard]] std::span<double> values() { return values_; }

  [[nodiscard]] double evaluate();

 private:
  struct Parser;

  std::string text_;
  std::vector<std::string> names_;
  std::vector<double> values_;  // the parser points at these
  std::unique_ptr<Parser> parser_;
};

}  // namespace gwchi2
