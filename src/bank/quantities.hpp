#pragma once

#include <span>
#include <string_view>

#include "bank/bank.hpp"

namespace gwchi2 {

/// A number that describes a template, under the name that formulas and Python functions use.
struct TemplateQuantity {
  std::string_view name;
  double (*of)(const Binary& binary);
};

[[nodiscard]] std::span<const TemplateQuantity> template_quantities();

}  // namespace gwchi2
