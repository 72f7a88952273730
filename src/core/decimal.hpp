#pragma once

#include <string>
#include <string_view>

/// Numbers as people write them in other countries and in Fortran.
namespace gwchi2 {

/// Whether the point or comma in a number such as 1,500 could part its thousands.
[[nodiscard]] bool may_mark_thousands(std::string_view number);

/// A number with a decimal point for its comma, and e for Fortran's D. Anything else comes back as
/// it is, as does a number whose comma may mark thousands.
[[nodiscard]] std::string plain_number(std::string_view word);

/// The same for each number in a list or a prior. A comma is decimal only where something else
/// parts the numbers: blanks in a list, and semicolons in a prior's brackets.
[[nodiscard]] std::string plain_numbers(std::string_view text);

}  // namespace gwchi2
