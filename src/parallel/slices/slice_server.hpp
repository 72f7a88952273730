#pragma once

#include <atomic>
#include <future>
#include <map>
#include <mutex>

#include "parallel/world.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// A thread that searches this rank's slices for any rank of its team, one request at a time.
class SliceServer {
 public:
  /// The team must outlive it.
  explicit SliceServer(const World& team);
  SliceServer(const SliceServer&) = delete;
  SliceServer& operator=(const SliceServer&) = delete;
  ~SliceServer() { is_closing_ = true; }

  /// Serves the requests for the engine of that number.
  void add(std::size_t number, std::shared_ptr<Engine> slice);

  /// Frees the slices that only the server still holds. No rank may ask for those any more.
  void drop_unused();

 private:
  void serve_until_closed();
  void serve(int client);

  const World* team_;
  std::mutex mutex_;
  std::map<std::size_t, std::shared_ptr<Engine>> slices_;
  std::atomic<bool> is_closing_ = false;
  std::future<void> thread_;  // last, so that it ends before the others go
};

}  // namespace gwchi2
