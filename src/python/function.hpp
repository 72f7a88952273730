#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "python/fields.hpp"
#include "python/source.hpp"

namespace gwchi2 {

/// The Python function that a section names, with the section's other keys as its arguments.
class PythonFunction {
 public:
  /// What a call was for, such as "template 3". It is asked only if the call fails.
  using Occasion = std::function<std::string()>;

  /// `role` is one of those in worker/gwchi2_worker/roles.py, such as "probes". Null if it adds a
  /// fault. A file that is read for the first time is loaded, and the arguments are checked.
  [[nodiscard]] static std::shared_ptr<const PythonFunction> read(OptionReader& keys,
                                                                  PythonFiles& files,
                                                                  std::string_view role);

  /// Sorted by their keys.
  [[nodiscard]] const std::vector<Setting>& arguments() const { return arguments_; }
  /// Such as "mine.py:probes of [chi2.mine]".
  [[nodiscard]] const std::string& name() const { return name_; }

  /// The role says what the request and the reply hold. Throws InputError if the function fails.
  [[nodiscard]] Fields call(Fields request, const Occasion& occasion,
                            const Answerer& answer = {}) const;

  /// The same, without a call if one of the last few had that request. The steps of one trial all
  /// ask for its injection.
  [[nodiscard]] std::shared_ptr<const Fields> recall_or_call(const Fields& request,
                                                             const Occasion& occasion,
                                                             const Answerer& answer) const;

 private:
  struct Remembered {
    Fields request;
    std::shared_ptr<const Fields> reply;
    std::size_t bytes;
  };

  PythonFunction(OptionReader& keys, PythonFiles& files, std::string_view role);

  [[nodiscard]] Fields ask(Fields request, const Answerer& answer) const;
  /// Returns what Python says of its parameters and its imports.
  [[nodiscard]] Fields load() const;
  void check_arguments(OptionReader& keys) const;

  std::string id_;
  std::string name_;
  std::vector<Setting> arguments_;
  PythonSource::Origin origin_;
  Fields definition_;  // all that Python needs to load it

  mutable std::mutex mutex_;
  mutable std::deque<Remembered> remembered_;  // the latest first
  mutable std::size_t remembered_bytes_ = 0;
};

}  // namespace gwchi2
