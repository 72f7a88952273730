#include "chi2/probes/packed_probes.hpp"

#include <algorithm>

#include "space/vector_parts.hpp"

namespace gwchi2 {

PackedProbes::PackedProbes(std::vector<Range> ranges, std::span<const std::complex<float>> samples)
    : ranges_(std::move(ranges)) {
  std::vector<std::size_t> ends;  // of each layer
  for (const Range range : ranges_) {
    const auto free = std::ranges::find_if(ends, [&](auto end) { return end <= range.begin; });
    const std::size_t layer = layer_of_.emplace_back(free - ends.begin());
    ends.resize(std::max(ends.size(), layer + 1));
    ends[layer] = range.end;
  }
  layers_ = std::vector<Vector>(ends.begin(), ends.end());
  auto next = samples.begin();
  for (std::size_t j = 0; j < ranges_.size(); ++j) {
    for (std::size_t k = ranges_[j].begin; k < ranges_[j].end; ++k)
      layers_[layer_of_[j]].set(k, *next++);
  }
}

std::vector<Vector> PackedProbes::vectors() const {
  std::vector<Vector> all;
  for (std::size_t j = 0; j < ranges_.size(); ++j) {
    Vector& probe = all.emplace_back(ranges_[j].end);
    for (std::size_t k = ranges_[j].begin; k < probe.size(); ++k)
      probe.set(k, layers_[layer_of_[j]][k]);
  }
  return all;
}

bool PackedProbes::is_sparse() const {
  std::uint64_t samples = 0;
  std::uint64_t last_end = 0;
  for (const auto [begin, end] : ranges_) {
    samples += end - begin;
    last_end = std::max(last_end, end);
  }
  return 2 * samples < ranges_.size() * last_end;
}

Correlations PackedProbes::correlations(const Vector& x) const {
  Correlations values(ranges_.size());
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = dot(x, layers_[layer_of_[j]], ranges_[j].begin, ranges_[j].end);
  return values;
}

std::size_t PackedProbes::bytes() const {
  return VectorParts::bytes(layers_) + ranges_.size() * (sizeof(Range) + sizeof(std::size_t));
}

}  // namespace gwchi2
