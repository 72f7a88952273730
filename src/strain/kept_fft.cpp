#include "strain/kept_fft.hpp"

#include <algorithm>
#include <list>
#include <mutex>

namespace gwchi2 {

std::shared_ptr<RealFft> kept_fft(std::size_t size) {
  // About 50 MB. The last two stay whatever their size, since resampling takes turns with two.
  constexpr std::size_t max_samples = 1 << 21;
  constexpr std::size_t min_kept = 2;
  static std::list<std::shared_ptr<RealFft>> kept;  // the last to be used comes first
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);

  const auto found = std::ranges::find_if(kept, [&](const std::shared_ptr<RealFft>& fft) {
    return fft.use_count() == 1 && fft->series().size() == size;
  });
  if (found != kept.end()) {
    kept.splice(kept.begin(), kept, found);
    return kept.front();
  }
  std::size_t samples = size;
  for (const auto& fft : kept) samples += fft->series().size();
  for (; samples > max_samples && kept.size() >= min_kept; kept.pop_back())
    samples -= kept.back()->series().size();
  return kept.emplace_front(std::make_shared<RealFft>(size));
}

}  // namespace gwchi2
