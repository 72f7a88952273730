#include "search/reference_engine.hpp"

#include "space/vector_parts.hpp"

namespace gwchi2 {

std::span<const std::complex<float>> MatchedFilter::snr_series(const Vector& data,
                                                               const Vector& h) {
  write_products(data, h, fft_.cleared_input().subspan(first_bin_));
  return fft_.transform();
}

std::vector<Trigger> ReferenceEngine::loudest_in_each(std::span<const Segment> segments,
                                                      std::span<const Window> windows,
                                                      double /*least_snr*/) {
  std::vector<Trigger> triggers(segments.size() * windows.size());
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    const Template h = bank_->at(index);
    auto best = triggers.begin();
    for (const Segment& segment : segments) {
      const auto series = filter_.snr_series(segment.data, h.vector());
      for (const Window window : windows) {
        const auto searched = series.subspan(static_cast<std::size_t>(window.first),
                                             static_cast<std::size_t>(window.size()));
        const auto sample = window.first + static_cast<std::int64_t>(loudest_position(searched));
        const Trigger trigger = measure(bank_->space(), segment.data, h, sample);
        if (index == 0 || trigger.beats(*best)) *best = trigger;
        ++best;
      }
    }
  }
  return triggers;
}

}  // namespace gwchi2
