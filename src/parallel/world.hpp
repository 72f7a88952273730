#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/bytes.hpp"

namespace gwchi2 {

/// All the ranks of a job; one, without mpirun or srun. It owns MPI, so there is one at most.
///
/// The calls that communicate must be made by every rank, from its main thread.
class World {
 public:
  /// Whether mpirun or srun started this process as one of a job's ranks.
  [[nodiscard]] static bool was_launched();

  World();
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// The indices that this rank gets when `count` of them are dealt round.
  [[nodiscard]] std::vector<std::size_t> own_of(std::size_t count) const;

  /// Runs `step` on every rank. If it throws on any, the first such rank's error is thrown on all,
  /// so that none is left waiting and the message is given once. Calls may nest: a rank that fails
  /// before an inner call meets the others there.
  void together(const std::function<void()>& step) const;

  /// Runs `step` on the root alone, and gives every rank its error, or its result.
  void on_root(const std::function<void()>& step) const;
  [[nodiscard]] std::string from_root(const std::function<std::string()>& step) const;

  /// Every rank's bytes, one after another.
  [[nodiscard]] std::string concatenated(std::string_view own) const;

  /// Every rank's plain values, one after another.
  template <class T>
  [[nodiscard]] std::vector<T> gathered(const std::vector<T>& own) const {
    const std::string bytes = concatenated(bytes_of(own));
    std::vector<T> all;
    for (ByteReader reader(bytes); !reader.done();) all.push_back(reader.take<T>());
    return all;
  }

  void sum(std::span<std::uint64_t> counts) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double greatest(double value) const;
  [[nodiscard]] std::int64_t common_bits(std::int64_t bits) const;
  [[nodiscard]] bool any(bool condition) const { return greatest(condition ? 1 : 0) > 0; }

  /// Ends every rank, for a failure that the others cannot know of.
  [[noreturn]] void abort(int status) const;

  /// Whether the exception in flight came from together(), so that every rank has it.
  [[nodiscard]] bool error_is_shared() const { return error_is_shared_ || size_ == 1; }

 private:
  int rank_ = 0;
  int size_ = 1;
  mutable bool error_is_shared_ = false;
};

}  // namespace gwchi2
