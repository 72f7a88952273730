#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/config.hpp"
#include "core/faults.hpp"
#include "core/interval.hpp"
#include "core/prior.hpp"
#include "core/text.hpp"

namespace gwchi2 {

/// A config key, declared by the module that reads it. `gwchi2 list` prints these.
struct Option {
  /// How the key counts when a run is compared with an earlier one, to see if it may reuse its
  /// rows.
  enum class Role : std::uint8_t {
    plain,        ///< the rows depend on it, but not on its letter case or the form of its numbers
    verbatim,     ///< a label or a path, in which every letter counts
    function,     ///< FILE:NAME. If it is set, the section's unknown keys are its arguments
    trial_count,  ///< raising it keeps the earlier rows
    precision,    ///< lowering it keeps the earlier rows
    clustering,   ///< only gwchi2 search and rankings read it
    estimate,     ///< only estimates depend on it, and no row does
  };

  std::string_view name;
  std::string_view default_value;  ///< empty: there is none
  std::string_view help;
  Role role = Role::plain;
};

using Options = std::vector<Option>;

[[nodiscard]] Options operator+(Options first, const Options& second);

/// A word that a key may be set to, and what it stands for.
template <class T>
struct Choice {
  std::string_view name;
  T value;
};

/// A file that a config names.
struct NamedFile {
  std::string key;  ///< such as "bank.file"
  std::filesystem::path path;
};

/// Reads typed values from one section.
///
/// A bad or missing value does not throw. It goes to `faults` and a placeholder is returned, so
/// that reading goes on to find the other faults. Ask ok() before computing with the values.
class OptionReader {
 public:
  OptionReader(Section& section, Options options, Faults& faults);

  /// Adds the keys that come with a choice, such as those of a family.
  void declare(const Options& options);

  /// Call once all keys are declared.
  void refuse_unknown_keys();

  [[nodiscard]] std::vector<std::string_view> known_keys() const { return names_of(options_); }
  [[nodiscard]] std::vector<Setting> unknown_settings() const;

  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] bool has(std::string_view key) const { return section_->find(key) != nullptr; }
  [[nodiscard]] const Section& section() const { return *section_; }

  /// Which of these mutually exclusive keys is set, if any. Setting one on the command line removes
  /// the others from the section.
  std::optional<std::string_view> one_of(const std::vector<std::string_view>& keys);

  /// Sets a default that depends on other input.
  void set_default(std::string_view key, std::string_view value);

  std::string text(std::string_view key);
  double number(std::string_view key, Interval allowed);
  std::int64_t integer(std::string_view key, std::int64_t low, std::int64_t high);
  /// "LOW HIGH", or one number for both.
  Interval interval(std::string_view key, Interval allowed);
  Prior prior(std::string_view key, Interval allowed);
  NamedFile file(std::string_view key) { return file(key, text(key)); }
  /// For a key of whose value the path is only a part.
  [[nodiscard]] NamedFile file(std::string_view key, std::string_view written) const;
  /// One or more, with blanks or commas between them, or patterns such as H1-*.hdf5.
  std::vector<std::filesystem::path> paths(std::string_view key);
  /// One or more, with blanks between them.
  std::vector<double> numbers(std::string_view key, Interval allowed);
  /// true or false; also yes, no, on, off, 1 and 0.
  bool flag(std::string_view key);

  /// What the value stands for, ignoring its letter case. After a fault, the first choice.
  template <class T>
  T choice(std::string_view key, const std::vector<Choice<T>>& choices) {
    const Choice<T>* chosen = entry(key, choices);
    return (chosen != nullptr ? *chosen : choices.front()).value;
  }

  /// The entry of `registry` that the value names, or null.
  template <class Registry>
  const typename Registry::value_type* entry(std::string_view key, const Registry& registry) {
    const auto position = position_in(key, names_of(registry));
    return position ? &registry[*position] : nullptr;
  }

  /// Notes "PLACE: section.key = VALUE, but REASON". End the reason with a remedy.
  template <class... Values>
  void fault(std::string_view key, fmt::format_string<Values...> reason, Values&&... values) {
    note_fault(key, fmt::format(reason, std::forward<Values>(values)...));
  }

  /// Warns "PLACE: [section] PROBLEM".
  template <class... Values>
  void warn(fmt::format_string<Values...> problem, Values&&... values) {
    faults_->warn(about_section(fmt::format(problem, std::forward<Values>(values)...)));
  }
  /// Remarks "[section] FACT".
  template <class... Values>
  void remark(fmt::format_string<Values...> fact, Values&&... values) {
    faults_->remark("[" + section_->name() + "] " +
                    fmt::format(fact, std::forward<Values>(values)...));
  }

  /// Notes "PLACE: [section] PROBLEM".
  template <class... Values>
  void section_fault(fmt::format_string<Values...> problem, Values&&... values) {
    note(about_section(fmt::format(problem, std::forward<Values>(values)...)));
  }

  /// Runs `step`, and notes the InputError that it may throw as the reason against `key`,
  /// unless it names a key of its own.
  template <class Step>
  void attempt(std::string_view key, const Step& step) {
    try {
      step();
    } catch (const KeyError& error) {
      note_fault(error.key(), error.what());
    } catch (const InputError& error) {
      note_fault(key, error.what());
    }
  }

 private:
  /// The value given, else the default. With neither, notes a fault.
  std::optional<std::string> value(std::string_view key);
  [[nodiscard]] std::filesystem::path located(std::string_view key,
                                              const std::filesystem::path& written) const;
  std::optional<std::size_t> position_in(std::string_view key,
                                         const std::vector<std::string_view>& names);
  [[nodiscard]] std::string about_section(std::string_view problem) const;
  void note_fault(std::string_view key, std::string_view reason);
  void note(const std::string& message);

  Section* section_;
  Options options_;
  Faults* faults_;
  bool ok_ = true;
  std::vector<std::string> misspelt_;  // keys that an unknown one was probably meant to be
};

}  // namespace gwchi2
