#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "chi2/discriminator.hpp"
#include "core/options.hpp"
#include "core/shared_work.hpp"

namespace gwchi2 {

/// What a family may draw on to build its test, once the bank is known.
struct Workshop {
  const Bank& bank;
  FibreOptions options;
  SharedWork& work;
  std::function<void(const std::string&)> warn;
};

/// Builds a test whose keys have been read. It throws KeyError if one does not suit the bank.
using Builder = std::function<std::unique_ptr<Discriminator>(const Workshop&)>;

/// An entry in the registry of chi^2 families. Help text, config keys, result columns and the
/// shared tests all follow from it.
struct Family {
  std::string_view name;
  std::string_view help;
  Options options;
  Builder (*read)(OptionReader& reader);
};

}  // namespace gwchi2
