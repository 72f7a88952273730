#include "search/reference_engine.hpp"

#include "space/vector_parts.hpp"

namespace gwchi2 {

std::span<const std::complex<float>> MatchedFilter::snr_series(const Vector& data,
                                                               const Vector& h) {
  write_products(data, h, fft_.cleared_input().subspan(first_bin_));
  return fft_.transform();
}

std::vector<Trigger> ReferenceEngine::loudest(std::span<const Segment> segments, Window window) {
  std::vector<Trigger> triggers(segments.size(), {0, window.first, 0});
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    const Template h = bank_->at(index);
    for (std::size_t i = 0; i < segments.size(); ++i) {
      const auto searched = filter_.snr_series(segments[i].data, h.vector())
                                .subspan(static_cast<std::size_t>(window.first),
                                         static_cast<std::size_t>(window.size()));
      const auto sample = window.first + static_cast<std::int64_t>(loudest_position(searched));
      const Trigger trigger = measure(bank_->space(), segments[i].data, h, sample);
      if (trigger.beats(triggers[i])) triggers[i] = trigger;
    }
  }
  return triggers;
}

}  // namespace gwchi2
