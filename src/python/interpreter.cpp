#include "python/interpreter.hpp"

#include <fmt/ranges.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "core/faults.hpp"
#include "core/helper_process.hpp"
#include "core/resources.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

/// The folder worker/ as a zip archive, which Python can run.
constexpr std::string_view worker_archive =
#include "python_worker.inc"
    ;

/// As the shell would find it. Every rank takes the root's, so it must not depend on their PATH.
std::string found_on_path(const std::string& program) {
  if (program.find('/') != std::string::npos) return std::filesystem::absolute(program);
  const char* path = std::getenv("PATH");
  for (const std::string_view folder : split(path == nullptr ? "" : path, ":")) {
    const auto candidate = std::filesystem::absolute(folder) / program;
    if (access(candidate.c_str(), X_OK) == 0) return candidate;
  }
  return program;
}

}  // namespace

Interpreter::Interpreter() = default;
Interpreter::~Interpreter() = default;

Interpreter& Interpreter::of_process() {
  static Interpreter interpreter;
  return interpreter;
}

void Interpreter::end() { process_.reset(); }

std::vector<std::string> Interpreter::programs_by_environment() {
  const char* chosen = std::getenv("GWCHI2_PYTHON");
  if (chosen != nullptr && *chosen != '\0') return {found_on_path(chosen)};
  std::vector<std::string> programs{found_on_path("python3"), "/usr/bin/python3"};
  if (programs.front() == programs.back()) programs.pop_back();
  return programs;
}

void Interpreter::start() {
  std::vector<std::string> failures;
  for (const std::string& program : programs_) {
    // With -u, what a function prints is shown at once.
    auto process = std::make_unique<HelperProcess>(
        std::vector<std::string>{program, "-u", HelperProcess::file_path}, worker_archive);
    const Fields greeting = process->receive<Fields>().value_or(Fields());
    if (greeting.contains("about")) {
      about_ = fmt::format("{}, at {}", greeting.at("about"), program);
      process_ = std::move(process);
      return;
    }
    failures.push_back(fmt::format(
        "{} {}", program, greeting.empty() ? "ended " + process->stop() : greeting.at("fault")));
  }
  throw input_error(
      "needs Python 3.9 or later with NumPy, and {}. Set GWCHI2_PYTHON to such a program, as in "
      "ENVIRONMENT/bin/python, that every rank can reach.",
      fmt::join(failures, ", and "));
}

Fields Interpreter::next_message() {
  constexpr double patience_s = 5;
  std::optional<double> asked_at_s;
  std::optional<Fields> message = process_->receive<Fields>([&] {
    if (!asked_at_s && stop_was_asked_ != nullptr && stop_was_asked_()) asked_at_s = wall_s();
    if (!asked_at_s || wall_s() < *asked_at_s + patience_s) return;
    throw AbandonedRequest();
  });
  if (message) return *std::move(message);
  throw input_error("made Python end {}. A function must return, and not exit or crash.",
                    process_->stop());
}

Fields Interpreter::ask(const Fields& request, const Answerer& answer) {
  const std::scoped_lock lock(mutex_);
  if (!process_) start();
  Fields reply;
  try {
    process_->send(request);
    for (reply = next_message(); reply.contains("ask"); reply = next_message())
      process_->send(answer(reply));
  } catch (...) {
    process_.reset();  // it has ended, or is in the middle of this request
    throw;
  }
  if (reply.contains("fault")) throw InputError(reply.at("fault"));
  return reply;
}

}  // namespace gwchi2
