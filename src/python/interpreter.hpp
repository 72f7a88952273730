#pragma once

#include <memory>
#include <mutex>
#include <stdexcept>

#include "python/fields.hpp"

namespace gwchi2 {

class HelperProcess;

/// Thrown if Python is still at work on one request long after the job was asked to stop.
class AbandonedRequest : public std::runtime_error {
 public:
  AbandonedRequest() : std::runtime_error("stopped by a signal, in a call of a Python function.") {}
};

/// The user's own Python, as a HelperProcess that runs the program in worker/. It starts at the
/// first request, so a config without a function needs no Python.
class Interpreter {
 public:
  [[nodiscard]] static Interpreter& of_process();

  /// The programs to try, until one has NumPy: GWCHI2_PYTHON if that is set, or else python3 on
  /// PATH and then the system's.
  [[nodiscard]] static std::vector<std::string> programs_by_environment();

  ~Interpreter();

  /// Call these before the first request.
  void use_programs(std::vector<std::string> programs) { programs_ = std::move(programs); }
  void watch_for_stop(bool (*stop_was_asked)()) { stop_was_asked_ = stop_was_asked; }

  /// Throws an InputError that says what went wrong, as in "raised ValueError". Any thread may ask.
  [[nodiscard]] Fields ask(const Fields& request, const Answerer& answer = {});

  /// Ends it, and whatever it has started. No thread may be asking.
  void end();

  /// Such as "Python 3.12.1 and NumPy 2.1.0, at /usr/bin/python3". Empty until the first request.
  [[nodiscard]] const std::string& about() const { return about_; }

 private:
  Interpreter();

  void start();
  [[nodiscard]] Fields next_message();

  std::vector<std::string> programs_ = programs_by_environment();
  bool (*stop_was_asked_)() = nullptr;
  std::mutex mutex_;
  std::unique_ptr<HelperProcess> process_;
  std::string about_;
};

}  // namespace gwchi2
