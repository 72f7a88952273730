#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "campaign/estimate/quota.hpp"
#include "core/config.hpp"
#include "io/input/input_store.hpp"

namespace gwchi2 {

/// What makes two runs the same campaign or search: every resolved key, with each file's path
/// replaced by the hash of its contents, and the shard.
class Identity {
 public:
  /// How an identity differs from an earlier one.
  struct Changes {
    std::vector<std::string> all;
    std::vector<std::string> incompatible;  ///< those that make the earlier rows unusable
  };

  Identity(const Config& resolved, const StoredInputs& inputs, Shard shard);

  [[nodiscard]] static Identity of_search(const Config& resolved, const StoredInputs& inputs,
                                          std::string_view strain_sha256);
  /// From text().
  explicit Identity(std::string_view text);

  [[nodiscard]] std::string text() const;

  /// A hash of all that a trial's row depends on: not the counts, [efficiency] or the shard.
  [[nodiscard]] std::string fingerprint() const;

  [[nodiscard]] Changes since(const Identity& earlier) const;

  /// Empty if the key is unset.
  [[nodiscard]] std::string_view value(std::string_view name) const;

  [[nodiscard]] bool is_search() const;
  /// What each row of its journals holds, for messages.
  [[nodiscard]] std::string_view row_noun() const { return is_search() ? "segments" : "trials"; }

  [[nodiscard]] Shard shard() const;
  [[nodiscard]] Identity with(Shard shard) const;

 private:
  /// Whether only other commands read the key.
  [[nodiscard]] bool ignores(std::string_view name) const;

  std::map<std::string, std::string, std::less<>> values_;
};

}  // namespace gwchi2
