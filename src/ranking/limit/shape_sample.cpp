#include "ranking/limit/shape_sample.hpp"

#include <algorithm>
#include <cmath>

#include "ranking/limit/shape_basis.hpp"
#include "space/lags.hpp"

namespace gwchi2 {
namespace {

struct BestDelay {
  double match = 0;
  double time_s = 0;
};

/// The delay of `typical` at which it best matches `unit`.
BestDelay best_delay(const DataSpace& space, const Vector& unit, const Vector& typical,
                     double max_s) {
  constexpr std::size_t steps = 12;
  const double step_s = max_s / steps;
  std::vector<std::complex<double>> overlaps =
      correlations_around(space, unit, typical, step_s, steps);
  overlaps.insert(overlaps.begin() + steps, dot(unit, typical));
  const auto size = [](std::complex<double> z) { return std::norm(z); };
  const auto best = std::ranges::max_element(overlaps, {}, size);
  double place = static_cast<double>(best - overlaps.begin()) - steps;
  if (best != overlaps.begin() && best + 1 != overlaps.end()) {
    const double bend = 2 * size(*best) - size(best[-1]) - size(best[1]);
    if (bend > 0) place += (size(best[1]) - size(best[-1])) / (2 * bend);
  }
  return {std::abs(*best), place * step_s};
}

/// Makes a population's shapes, each at the time where it best matches a typical one.
class AlignedShapes {
 public:
  AlignedShapes(const DataSpace& space, Draws& draws, double max_delay_s)
      : space_(&space), draws_(&draws), max_delay_s_(max_delay_s) {
    std::vector<Vector> candidates(16);
    for (std::size_t n = 0; n < candidates.size(); ++n) candidates[n] = draws.unit(n);
    double best = -1;
    for (const Vector& candidate : candidates) {
      double sum = 0;
      for (const Vector& other : candidates)
        sum += best_delay(space, other, candidate, max_delay_s).match;
      if (!(sum > best)) continue;
      best = sum;
      typical_ = candidate;
    }
  }

  [[nodiscard]] const Vector& typical() const { return typical_; }

  [[nodiscard]] Vector at(std::uint64_t draw) const {
    // With a lower match, the best delay is a matter of chance.
    constexpr double min_match = 0.5;
    Vector unit = draws_->unit(draw);
    const BestDelay best = best_delay(*space_, unit, typical_, max_delay_s_);
    return best.match > min_match ? space_->delayed(std::move(unit), -best.time_s) : unit;
  }

 private:
  const DataSpace* space_;
  Draws* draws_;
  double max_delay_s_;
  Vector typical_;
};

double bandwidth_hz_of(const DataSpace& space, const Vector& unit) {
  double mean = 0;
  double square = 0;
  for (std::size_t k = 0; k < unit.size(); ++k) {
    const double term = std::norm(unit[k]) * static_cast<double>(k);
    mean += term;
    square += term * static_cast<double>(k);
  }
  return std::sqrt(std::max(square - mean * mean, 0.0)) / space.grid().duration_s;
}

/// Consecutive draws of one population, which one rank makes.
struct DrawChunk {
  static constexpr std::size_t size = 64;

  std::size_t population;
  std::uint64_t first;
};

struct DrawnChunk {
  std::vector<DrawnShape> shapes;
  std::vector<std::complex<float>> coordinates;

  void serialize(auto& archive) { archive(shapes, coordinates); }
};

/// A table's rows are taken in turn, so the first ones may have had one more turn than the others.
double turns_of_row(std::uint64_t draw, std::size_t draws, std::size_t rows) {
  if (rows == 0) return 1;
  const std::size_t turns = draws / rows + (draw % rows < draws % rows ? 1 : 0);
  return static_cast<double>(turns);
}

/// `all` is the number of draws that the population makes.
DrawnChunk draw_chunk(const DataSpace& space, const SampleRequest& request,
                      const AlignedShapes& aligned, const std::vector<Vector>& basis,
                      DrawChunk chunk, std::size_t all) {
  Draws& draws = *request.populations[chunk.population];
  DrawnChunk drawn;
  std::uint64_t draw = chunk.first;
  for (const auto [snr, weight] : draws.sizes(chunk.first, chunk.first + DrawChunk::size)) {
    const Vector unit = aligned.at(draw);
    for (const Vector& direction : basis) drawn.coordinates.emplace_back(dot(unit, direction));
    drawn.shapes.push_back({chunk.population, snr, weight / turns_of_row(draw, all, draws.rows()),
                            1, bandwidth_hz_of(space, unit), std::arg(dot(unit, aligned.typical())),
                            request.compare ? request.compare(unit) : Resemblance()});
    ++draw;
  }
  return drawn;
}

void normalise_weights(ShapeSample& sample) {
  std::vector<double> sums(sample.populations);
  for (const DrawnShape& shape : sample.shapes) sums[shape.population] += shape.weight;
  if (!std::ranges::all_of(sums, [](double sum) { return sum > 0 && std::isfinite(sum); })) {
    throw KeyError("signals",
                   "those stand for no volume, since no template sees them. Keep their masses "
                   "within the band.");
  }
  const double each = static_cast<double>(sample.shapes.size()) / static_cast<double>(sums.size());
  for (DrawnShape& shape : sample.shapes) shape.weight *= each / sums[shape.population];
}

/// The first draws of each population in turn, as many as fit in a bounded memory.
std::vector<Vector> first_shapes(const DataSpace& space, const std::vector<AlignedShapes>& all) {
  constexpr std::size_t max_samples = 1 << 24;
  std::vector<Vector> shapes(std::clamp<std::size_t>(max_samples / space.size(), 16, 512));
  for (std::size_t n = 0; n < shapes.size(); ++n)
    shapes[n] = all[n % all.size()].at(n / all.size());
  return shapes;
}

}  // namespace

ShapeSample sample_shapes(const DataSpace& space, const SampleRequest& request, SharedWork& work) {
  std::vector<AlignedShapes> aligned;
  for (const std::unique_ptr<Draws>& draws : request.populations)
    aligned.emplace_back(space, *draws, request.max_delay_s);
  const SpanningBasis spanning = spanning_basis(first_shapes(space, aligned));

  // If the basis misses this much, more draws would only delay the warning.
  constexpr double hopeless_share = 0.1;
  const std::size_t draws = request.draws / (spanning.missed > hopeless_share ? 8 : 1);
  const std::size_t held_chunks = std::max<std::size_t>(
      draws / std::min<std::size_t>(aligned.size(), 4) / DrawChunk::size / 4, 1);
  std::vector<DrawChunk> chunks;
  for (std::size_t turn = 0; turn < 5 * held_chunks; ++turn) {
    for (std::size_t population = 0; population < aligned.size(); ++population)
      chunks.push_back({population, turn * DrawChunk::size});
  }

  ShapeSample sample{.fitted = chunks.size() / 5 * 4 * DrawChunk::size,
                     .populations = aligned.size()};
  std::vector<std::complex<float>> coordinates;
  for (const DrawnChunk& drawn : work.brief_results(chunks.size(), [&](std::size_t index) {
         return draw_chunk(space, request, aligned[chunks[index].population], spanning.vectors,
                           chunks[index], 5 * held_chunks * DrawChunk::size);
       })) {
    sample.shapes.insert(sample.shapes.end(), drawn.shapes.begin(), drawn.shapes.end());
    coordinates.insert(coordinates.end(), drawn.coordinates.begin(), drawn.coordinates.end());
  }
  sample.coordinates = {sample.shapes.size(), spanning.vectors.size(), coordinates.data()};
  normalise_weights(sample);
  keep_leading_directions(spanning.vectors, sample);
  return sample;
}

}  // namespace gwchi2
