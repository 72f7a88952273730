#pragma once

#include "core/random.hpp"
#include "model/glitch.hpp"
#include "search/engine.hpp"
#include "support/fixtures.hpp"

namespace gwchi2::test {

/// Signals, loud and narrow glitches, some above the bank's end, and noise; every third without
/// noise.
inline std::vector<Segment> hard_segments(const Bank& bank, std::size_t count) {
  const DataSpace& space = bank.space();
  const GlitchModel glitches(space);
  std::vector<Segment> segments;
  for (std::size_t i = 0; i < count; ++i) {
    const RandomStream random(1, "segments", i);
    const auto draw = [&](double low, double high, std::string_view purpose) {
      return low * std::pow(high / low, random.uniform(purpose));
    };
    const Bell bell = i % 4 == 1 ? Bell::gaussian(draw(20, 100, "width"))
                                 : Bell::sine_gaussian(draw(30, 500, "f0"), draw(2, 30, "q"));
    const Vector unit =
        i % 4 == 0 ? bank.at(i % bank.size()).vector() : glitches.generate(bell, bank.reach()).unit;
    // Anywhere in the segment, so that triggers wrap around it and fall outside windows.
    const double time_s =
        space.grid().duration_s * (i % 2 == 0 ? 0.5 + draw(1e-4, 1e-2, "t") : random.uniform("t"));
    Segment& segment = segments.emplace_back();
    if (i % 4 != 3 || i % 3 == 0)
      segment.transient =
          space.delayed(unit, time_s, std::polar(draw(5, 200, "norm"), draw(1, 7, "phase")));
    segment.noise_level = i % 3 == 0 ? 0 : 1;
    segment.data = segment.transient + double{segment.noise_level} * noise(bank.reach(), i);
  }
  return segments;
}

/// Pairs those up as the two streams of a network, with a mixing that varies over the bank. Every
/// fifth has a single stream.
inline std::vector<Segment> coherent_segments(const Bank& bank, std::size_t count) {
  std::vector<Segment> segments = hard_segments(bank, count + 12);
  for (std::size_t i = 0; i < count; ++i) {
    if (i % 5 == 4) continue;
    // The later one is of the same kind, and shares its transient's time.
    Segment& other = segments[i + 12];
    const Vector transient = std::polar(0.7, static_cast<double>(i)) * segments[i].transient;
    segments[i].second = {transient + other.data + -1.0 * other.transient, transient,
                          [i](std::size_t index) {
                            const double angle = static_cast<double>(i + index) / 40;
                            return Mixing{1 + 0.1 * std::sin(angle), 0.3 * std::cos(angle), 0.9};
                          }};
  }
  segments.resize(count);
  return segments;
}

}  // namespace gwchi2::test
