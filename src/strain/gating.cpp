#include "strain/gating.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

constexpr double cells_per_second = 16;

/// Extends `cell` by a later one.
void absorb(const LoudCell& later, LoudCell& cell) {
  cell.last_gps = std::max(cell.last_gps, later.last_gps);
  if (later.peak <= cell.peak) return;
  cell.peak = later.peak;
  cell.peak_gps = later.peak_gps;
}

/// A cell may come in several parts: one for each sample, or for each rank that holds some of it.
void add_part(const LoudCell& part, std::vector<LoudCell>& cells) {
  if (!cells.empty() && cells.back().index == part.index) {
    absorb(part, cells.back());
  } else {
    cells.push_back(part);
  }
}

/// Cells share a gate if there would be nothing but fades between them.
std::vector<Gate> joined(std::vector<LoudCell> cells, double half_width_s) {
  std::ranges::sort(cells, {}, &LoudCell::first_gps);
  std::vector<LoudCell> runs;
  for (const LoudCell& cell : cells) {
    if (!runs.empty() &&
        cell.first_gps - runs.back().last_gps < 2 * half_width_s + Gate::usual_fade_s) {
      absorb(cell, runs.back());
    } else {
      runs.push_back(cell);
    }
  }
  std::vector<Gate> gates;
  gates.reserve(runs.size());
  for (const LoudCell& run : runs) {
    gates.push_back({run.peak_gps,
                     {run.first_gps - half_width_s, run.last_gps + half_width_s},
                     Gate::usual_fade_s});
  }
  return gates;
}

bool is_gated(const LoudCell& cell, std::span<const Gate> gates) {
  const auto gate = std::ranges::lower_bound(gates, cell.last_gps, {},
                                             [](const Gate& one) { return one.zeros.high; });
  return gate != gates.end() && gate->zeros.low <= cell.first_gps;
}

double loudest_near(const LoudCell& cell, std::span<const LoudCell> cells, double within_s) {
  const auto first =
      std::ranges::lower_bound(cells, cell.peak_gps - within_s, {}, &LoudCell::peak_gps);
  const auto end =
      std::ranges::upper_bound(cells, cell.peak_gps + within_s, {}, &LoudCell::peak_gps);
  return std::ranges::max_element(first, end, {}, &LoudCell::peak)->peak;
}

}  // namespace

std::vector<LoudCell> loud_cells(const TimeSeries& white, double sigmas, Interval gps) {
  std::vector<LoudCell> cells;
  for (std::size_t n = 0; n < white.samples.size(); ++n) {
    const double size = std::abs(white.samples[n]);
    const double time = white.start_gps + static_cast<double>(n) / white.rate_hz;
    if (size < sigmas || time < gps.low || time >= gps.high) continue;
    add_part({std::llround(std::floor(time * cells_per_second)), time, time, time, size}, cells);
  }
  return cells;
}

std::vector<Gate> gates_for(const LoudCellFinder& find, double half_width_s, double ringing_s) {
  // Each pass lowers the loudest cell by this factor, so that these passes cover any real glitch.
  constexpr double share_of_peak = 0.2;
  constexpr int passes = 10;

  std::vector<LoudCell> at_first;
  std::vector<LoudCell> gated;
  std::vector<Gate> gates;
  for (int pass = 1; pass <= passes; ++pass) {
    std::vector<LoudCell> cells;
    for (const LoudCell& part : find(gates)) add_part(part, cells);
    if (pass == 1) at_first = cells;
    // A gate makes the noise's lines ring. Gating that too would only spread it.
    std::erase_if(cells, [&](const LoudCell& cell) {
      return is_gated(cell, gates) ||
             !std::ranges::binary_search(at_first, cell.index, {}, &LoudCell::index);
    });
    if (cells.empty()) break;
    std::ranges::copy_if(cells, std::back_inserter(gated), [&](const LoudCell& cell) {
      return pass == passes || cell.peak >= share_of_peak * loudest_near(cell, cells, ringing_s);
    });
    gates = joined(gated, half_width_s);
  }
  return gates;
}

}  // namespace gwchi2
