#pragma once

#include <deque>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace gwchi2 {

/// One `key = value`, and where it came from.
struct Setting {
  std::string key;
  std::string value;
  std::string place;       ///< "jobs/bbh.ini:14", or "command line"
  bool overrides = false;  ///< given on the command line
};

/// `[kind]` or `[kind.label]`, with its settings.
struct Section {
  std::string kind;
  std::string label;
  std::string place;
  std::filesystem::path folder;  ///< where relative paths start
  std::vector<Setting> settings;

  [[nodiscard]] std::string name() const { return label.empty() ? kind : kind + "." + label; }
  [[nodiscard]] const Setting* find(std::string_view key) const;
  void erase(std::string_view key);
};

/// A config as text values. Each module gives them meaning through an OptionReader, which also
/// writes in the defaults that it used. Once all have done so, text() is the resolved config.
class Config {
 public:
  explicit Config(std::filesystem::path file) : file_(std::move(file)) {}

  /// The section called `name`, added if it is new. Kinds ignore letter case; labels do not.
  Section& section(std::string_view name, const std::string& place = {});

  [[nodiscard]] std::deque<Section>& sections() { return sections_; }
  [[nodiscard]] const std::deque<Section>& sections() const { return sections_; }
  [[nodiscard]] const std::filesystem::path& file() const { return file_; }

  /// INI text that reads back as this config.
  [[nodiscard]] std::string text() const;

 private:
  std::filesystem::path file_;
  std::deque<Section> sections_;  // a deque, so that references outlive additions
};

}  // namespace gwchi2
