#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "core/message.hpp"

namespace gwchi2 {

inline constexpr const char* out_of_memory =
    "out of memory. Use fewer ranks on a node or shorter segments, or for a large bank more "
    "--slices.";

/// A size as MPI takes it. Throws if it is too large for that.
[[nodiscard]] int as_count(std::uint64_t size);

/// All the ranks of a job; one, without mpirun or srun. That World owns MPI, so there is one at
/// most. Any other is a part of it.
///
/// The calls that communicate must be made by every rank, from its main thread.
class World {
 public:
  /// Whether mpirun or srun started this process as one of a job's ranks.
  [[nodiscard]] static bool was_launched();
  /// The name and version of the MPI that this was built with.
  [[nodiscard]] static std::string library();
  /// The --mpi of srun that suits it, as it is usually built.
  [[nodiscard]] static std::string_view slurm_mpi_type();

  World();
  /// The ranks of `whole` that give the same `part`, in their order. They all must call this.
  World(const World& whole, int part);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  /// Whether this is the job's own root, which alone speaks to the user.
  [[nodiscard]] bool speaks() const { return speaks_; }
  /// Whether a thread other than the main one may call MPI, in its turn.
  [[nodiscard]] bool allows_threads() const { return allows_threads_; }
  /// For MPI_Comm_f2c(), so that this header needs no MPI.
  [[nodiscard]] int communicator() const { return communicator_; }

  /// Returns once every rank has called it.
  void meet() const;

  /// Runs `step` on every rank, and returns its result. If it throws on any, the first such rank's
  /// error is thrown on all, so that none is left waiting and the message is given once. Calls may
  /// nest: an error thrown before an inner call is shared at that call.
  template <class Step, class Result = std::invoke_result_t<Step>>
  Result together(const Step& step) const {
    if constexpr (std::is_void_v<Result>) {
      share_any_error(step);
    } else {
      std::optional<Result> result;
      share_any_error([&] { result.emplace(step()); });
      return *std::move(result);
    }
  }

  /// Runs `step` on the root alone, and gives every rank its error, or its result.
  void on_root(const std::function<void()>& step) const;
  template <class Step>
  [[nodiscard]] auto from_root(const Step& step) const {
    std::string message;
    on_root([&] { message = to_message(step()); });
    broadcast(message, 0);
    return from_message<std::invoke_result_t<Step>>(std::move(message));
  }

  /// Gives every rank the bytes of rank `from`, and makes no other copy of them.
  void broadcast(std::string& bytes, int from) const;

  /// Every rank's values, one after another.
  template <class T>
  [[nodiscard]] std::vector<T> gathered(const std::vector<T>& own) const {
    std::vector<T> all;
    for (std::string& message : from_each(to_message(own)))
      std::ranges::move(from_message<std::vector<T>>(std::move(message)), std::back_inserter(all));
    return all;
  }

  void sum(std::span<std::uint64_t> counts) const;
  void sum(std::span<double> values) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double greatest(double value) const;
  [[nodiscard]] std::int64_t common_bits(std::int64_t bits) const;
  [[nodiscard]] bool any(bool condition) const { return greatest(condition ? 1 : 0) > 0; }

  /// Ends every rank, for a failure that the others cannot know of.
  [[noreturn]] void abort(int status) const;

  /// Whether the exception in flight came from together(), so that every rank has it.
  [[nodiscard]] bool error_is_shared() const { return error_is_shared_ || size_ == 1; }

 private:
  void share_any_error(const std::function<void()>& step) const;
  [[nodiscard]] std::vector<std::string> from_each(std::string_view own) const;

  int communicator_ = 0;
  bool is_part_ = false;
  bool allows_threads_ = false;
  bool speaks_ = false;
  int rank_ = 0;
  int size_ = 1;
  mutable bool error_is_shared_ = false;
};

}  // namespace gwchi2
