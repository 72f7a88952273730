#include "bank/placement.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

#include "bank/likeness.hpp"
#include "bank/match.hpp"
#include "bank/nearest_first.hpp"
#include "core/constants.hpp"
#include "core/faults.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {
namespace {

/// A pass over a strip, which allows `mismatch_scale` times the final mismatch. It ends once its
/// last few templates took `proposals_per_template` each on average, so that about one signal in
/// that many is left uncovered.
struct Pass {
  double mismatch_scale;
  std::size_t proposals_per_template;
};

/// Filling the deepest holes first takes fewer templates.
constexpr std::array<Pass, 4> passes{{{2, 15}, {1.55, 25}, {1.25, 50}, {1, 200}}};
constexpr std::size_t recent_templates = 8;

/// Strips are at least this many cycles of the lowest frequency wide, in chirp time. Templates that
/// match differ by a few cycles at most, so only the next strip can help to cover one.
constexpr double min_strip_cycles = 15;
constexpr std::size_t max_strips = 256;

/// So that a mistaken range is refused within seconds. Larger banks come from a file.
constexpr std::size_t max_placed = 200'000;

/// The variance of frequency over the power of a unit vector, sigma_f^2.
double variance_hz2(const DataSpace& space, const Vector& h) {
  double mean = 0;
  double mean_square = 0;
  for (std::size_t k = 0; k < h.size(); ++k) {
    mean += std::norm(h[k]) * space.frequency_hz(k);
    mean_square += std::norm(h[k]) * std::pow(space.frequency_hz(k), 2);
  }
  return mean_square - mean * mean;
}

/// The mean share of SNR that h loses to a trigger time on the sample grid.
double mean_loss_to_time_grid(const DataSpace& space, const Vector& h) {
  // (2 pi sigma_f dt)^2 / 2, where the offset dt is uniform over one sample.
  return std::pow(two_pi / space.grid().sample_rate_hz, 2) * variance_hz2(space, h) / 24;
}

/// Decides whether a binary is covered by the templates added so far.
class Coverage {
 public:
  Coverage(const DataSpace& space, const Approximant& approximant, const BankRegion& region,
           double minimal_match)
      : space_(coarse_space(space, approximant, region)),
        waveform_(approximant.make(space_)),
        widest_(waveform_->generate(region.lightest(), 0).unit),
        matcher_(space_, space_.sample_at(waveform_->end_hz(region.lightest()))),
        likeness_(widest_.size(), std::sqrt(std::max(variance_hz2(space_, widest_), 0.0)) *
                                      space_.grid().duration_s) {
    const double grid_loss = mean_loss_to_time_grid(space_, widest_);
    min_match_ = minimal_match + std::min(grid_loss, (1 - minimal_match) / 4);
  }

  void clear() { placed_.clear(); }

  void add(const Binary& binary) { insert(candidate(binary)); }

  /// Adds the binary unless it is covered, and says whether it did.
  bool add_if_uncovered(const Binary& binary, double mismatch_scale) {
    Placed next = candidate(binary);
    if (covers(next, 1 - mismatch_scale * (1 - min_match_))) return false;
    insert(std::move(next));
    return true;
  }

 private:
  struct Placed {
    double chirp_time_s;
    Vector sketch;
    Vector unit;
  };

  static DataSpace coarse_space(const DataSpace& space, const Approximant& approximant,
                                const BankRegion& region) {
    const double end_hz = approximant.make(space)->end_hz(region.lightest());
    return coarse_space_for_matches(space, space.sample_at(end_hz));
  }

  [[nodiscard]] Placed candidate(const Binary& binary) const {
    Vector unit = waveform_->generate(binary, 0).unit;
    Vector sketch = likeness_.sketch(unit);
    return {inspiral_duration_s(binary, space_.grid().f_low_hz), std::move(sketch),
            std::move(unit)};
  }

  void insert(Placed next) {
    const auto place =
        std::ranges::upper_bound(placed_, next.chirp_time_s, {}, &Placed::chirp_time_s);
    placed_.insert(place, std::move(next));
  }

  /// Giving up early can only add a template that was not needed; it leaves no hole.
  ///
  /// A match takes an FFT. So of the templates that are near in chirp time, only those with a
  /// promising Likeness are matched, and then the best few of the others.
  bool covers(const Placed& next, double min_match) {
    const std::size_t max_tried = 128 + placed_.size() / 8;
    constexpr std::size_t max_unpromising = 16;
    const double promising = 1 - 3 * (1 - min_match);
    std::size_t tried = 0;
    bool covered = false;
    put_off_.clear();
    visit_nearest_first(
        placed_, next.chirp_time_s, [](const Placed& placed) { return placed.chirp_time_s; },
        [&](const Placed& placed) {
          const double likeness = Likeness::of(next.sketch, placed.sketch);
          if (likeness > promising) {
            covered = matcher_.reaches(next.unit, placed.unit, min_match);
          } else {
            put_off_.emplace_back(likeness, &placed.unit);
          }
          return !covered && ++tried < max_tried;
        });
    if (covered) return true;
    const auto likeliest = std::span(put_off_).first(std::min(put_off_.size(), max_unpromising));
    std::ranges::partial_sort(put_off_, put_off_.begin() + std::ssize(likeliest), std::greater());
    return std::ranges::any_of(likeliest, [&](const auto& one) {
      return matcher_.reaches(next.unit, *one.second, min_match);
    });
  }

  DataSpace space_;
  std::unique_ptr<Waveform> waveform_;
  Vector widest_;  // the template whose band is widest
  Matcher matcher_;
  Likeness likeness_;
  double min_match_ = 0;
  std::vector<Placed> placed_;                             // by chirp time
  std::vector<std::pair<double, const Vector*>> put_off_;  // within covers(), with their likeness
};

/// Cuts a region by chirp time into strips that get equal shares of the proposals.
class Strips {
 public:
  Strips(const BankRegion& region, double f_low_hz)
      : region_(region),
        f_low_hz_(f_low_hz),
        extremes_{region.longest(f_low_hz), region.heaviest()} {
    std::vector<double> sample(16 * max_strips);
    for (std::size_t n = 0; n < sample.size(); ++n) sample[n] = chirp_time_s(proposal(n));
    std::ranges::sort(sample);

    const double min_width_s = min_strip_cycles / f_low_hz;
    double start_s = sample.front();
    for (std::size_t i = 0; i < sample.size(); i += sample.size() / max_strips) {
      if (sample[i] < start_s + min_width_s || sample[i] > sample.back() - min_width_s) continue;
      edges_s_.push_back(start_s = sample[i]);
    }
  }

  [[nodiscard]] std::size_t size() const { return edges_s_.size() + 1; }

  [[nodiscard]] double chirp_time_s(const Binary& binary) const {
    return inspiral_duration_s(binary, f_low_hz_);
  }

  /// The templates that a strip adds to `coverage`.
  [[nodiscard]] std::vector<Binary> fill(std::size_t strip, Coverage& coverage) {
    std::vector<Binary> added;
    std::uint64_t number = 0;
    for (const Pass& pass : passes) {
      std::deque<std::size_t> joined_at(recent_templates, 0);
      for (std::size_t offered = 1;
           offered <= joined_at.front() + recent_templates * pass.proposals_per_template;
           ++offered) {
        const Binary binary = next_within(strip, number);
        if (!coverage.add_if_uncovered(binary, pass.mismatch_scale)) continue;
        added.push_back(binary);
        joined_at.pop_front();
        joined_at.push_back(offered);
        if (added.size() * size() > max_placed) {
          throw input_error(
              "[bank] needs more than about {} templates, the most that are placed. Narrow its "
              "ranges, lower its minimal_match, or give it a file.",
              max_placed);
        }
      }
    }
    return added;
  }

 private:
  /// Every other proposal favours light binaries, as the density of templates does.
  [[nodiscard]] Binary proposal(std::uint64_t number) const {
    if (number < extremes_.size()) return extremes_[number];
    using enum MassRegion::Density;
    return region_.draw({0, "bank placement", number}, number % 2 == 0 ? uniform : favouring_light);
  }

  /// The first proposal from `number` on that lies in the strip. Moves `number` past it.
  [[nodiscard]] Binary next_within(std::size_t strip, std::uint64_t& number) {
    while (strip_of(number) != strip) ++number;
    return proposal(number++);
  }

  /// Every strip goes through the same proposals, so each is sorted into its strip only once.
  [[nodiscard]] std::size_t strip_of(std::uint64_t number) {
    while (strips_.size() <= number) {
      const double time_s = chirp_time_s(proposal(strips_.size()));
      strips_.push_back(
          static_cast<std::uint8_t>(std::ranges::upper_bound(edges_s_, time_s) - edges_s_.begin()));
    }
    return strips_[number];
  }

  BankRegion region_;
  double f_low_hz_;
  std::array<Binary, 2> extremes_;  // proposed first, since random proposals seldom reach them
  std::vector<double> edges_s_;
  static_assert(max_strips <= 256);
  std::vector<std::uint8_t> strips_;  // of the proposals so far
};

}  // namespace

std::vector<BankRow> place_bank(const DataSpace& space, const Approximant& approximant,
                                const BankRegion& region, double minimal_match, SharedWork& work) {
  Strips strips(region, space.grid().f_low_hz);
  Coverage coverage(space, approximant, region, minimal_match);
  std::vector<std::vector<Binary>> placed(strips.size());

  // The even strips are independent of each other. So are the odd ones, once those are done.
  for (const std::size_t parity : {0U, 1U}) {
    const auto fill = [&](std::size_t i) {
      const std::size_t strip = 2 * i + parity;
      coverage.clear();
      for (const std::size_t beside : {strip - 1, strip + 1}) {
        if (beside >= placed.size()) continue;
        for (const Binary& binary : placed[beside]) coverage.add(binary);
      }
      return strips.fill(strip, coverage);
    };
    const auto filled =
        work.results(fmt::format("placement {}", parity), (strips.size() + 1 - parity) / 2, fill);
    for (std::size_t i = 0; i < filled.size(); ++i) placed[2 * i + parity] = filled[i];
  }

  std::vector<BankRow> rows;
  for (const auto& strip : placed) {
    for (const Binary& binary : strip) rows.push_back({binary, space.grid().f_low_hz});
  }
  std::ranges::stable_sort(rows, {},
                           [&](const BankRow& row) { return strips.chirp_time_s(row.binary); });
  return rows;
}

}  // namespace gwchi2
