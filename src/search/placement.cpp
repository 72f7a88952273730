#include "search/placement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "core/constants.hpp"
#include "gwchi2/error.hpp"
#include "model/pn_phase.hpp"
#include "search/match.hpp"
#include "search/outwards.hpp"

namespace gwchi2 {
namespace {

/// Placement ends once this many templates in a row have each taken `proposals_per_template` on
/// average, so that about 1 signal in that many is left uncovered.
constexpr std::size_t recent_templates = 16;
constexpr std::size_t proposals_per_template = 500;

/// More would take days. Banks of that size come from a file.
constexpr std::size_t most_placed = 200'000;

/// The mean share of SNR that h loses to a trigger time on the sample grid.
double mean_loss_to_time_grid(const DataSpace& space, const Vector& h) {
  double mean = 0;
  double mean_square = 0;
  for (std::size_t k = 0; k < h.size(); ++k) {
    mean += std::norm(h[k]) * space.frequency_hz(k);
    mean_square += std::norm(h[k]) * std::pow(space.frequency_hz(k), 2);
  }
  // (2 pi sigma_f dt)^2 / 2, where the offset dt is uniform over one sample.
  return std::pow(two_pi / space.grid().sample_rate_hz, 2) * (mean_square - mean * mean) / 24;
}

/// The templates placed so far.
class Cover {
 public:
  Cover(const DataSpace& space, const Approximant& approximant, const BankRegion& region,
        double minimal_match)
      : space_(coarse_space(space, approximant, region)),
        waveform_(approximant.make(space_)),
        matcher_(space_, space_.sample_at(waveform_->end_hz(region.lightest()))) {
    const double grid_loss =
        mean_loss_to_time_grid(space_, waveform_->generate(region.lightest(), 0).unit);
    least_match_ = minimal_match + std::min(grid_loss, (1 - minimal_match) / 4);
  }

  /// Adds the binary unless it is covered, and says whether it did.
  bool offer(const Binary& binary) {
    Placed next{inspiral_duration_s(binary, space_.grid().f_low_hz), binary,
                waveform_->generate(binary, 0).unit};
    if (covers(next)) return false;
    const auto place =
        std::ranges::upper_bound(placed_, next.chirp_time_s, {}, &Placed::chirp_time_s);
    placed_.insert(place, std::move(next));
    return true;
  }

  [[nodiscard]] std::size_t size() const { return placed_.size(); }

  [[nodiscard]] std::vector<BankRow> rows() const {
    std::vector<BankRow> rows;
    rows.reserve(placed_.size());
    for (const Placed& placed : placed_) rows.push_back({placed.binary, space_.grid().f_low_hz});
    return rows;
  }

 private:
  struct Placed {
    double chirp_time_s;
    Binary binary;
    Vector unit;
  };

  static DataSpace coarse_space(const DataSpace& space, const Approximant& approximant,
                                const BankRegion& region) {
    const double end_hz = approximant.make(space)->end_hz(region.lightest());
    return space_for_like_templates(space, space.sample_at(end_hz));
  }

  /// Giving up early can only add a template that was not needed; it leaves no hole.
  bool covers(const Placed& next) {
    const std::size_t most_tried = 64 + placed_.size() / 100;
    std::size_t tried = 0;
    bool covered = false;
    visit_outwards(
        placed_, next.chirp_time_s, [](const Placed& placed) { return placed.chirp_time_s; },
        [&](const Placed& placed) {
          covered = matcher_.reaches(next.unit, placed.unit, least_match_);
          return !covered && ++tried < most_tried;
        });
    return covered;
  }

  DataSpace space_;
  std::unique_ptr<Waveform> waveform_;
  Matcher matcher_;
  double least_match_ = 0;
  std::vector<Placed> placed_;  // by chirp time
};

/// Every other proposal favours light binaries, as the density of templates does.
Binary proposal(const BankRegion& region, std::uint64_t number) {
  const RandomStream random(0, "bank placement", number);
  Binary binary = region.draw(random);
  if (number % 2 == 0) return binary;

  const auto favouring_light = [&](Interval mass, std::string_view purpose) {
    const Interval powers{std::pow(mass.low, -5.0 / 3), std::pow(mass.high, -5.0 / 3)};
    return std::clamp(std::pow(powers.at(random.uniform(purpose)), -0.6), mass.low, mass.high);
  };
  binary.mass1_msun = favouring_light(region.mass1_msun, "mass1");
  binary.mass2_msun = favouring_light(region.mass2_msun, "mass2");
  return binary;
}

}  // namespace

BankRegion BankRegion::around(std::span<const BankRow> rows) {
  const auto range = [&](double Binary::* parameter) {
    const auto [least, greatest] =
        std::ranges::minmax(rows, {}, [&](const BankRow& row) { return row.binary.*parameter; });
    return Interval{least.binary.*parameter, greatest.binary.*parameter};
  };
  return {range(&Binary::mass1_msun), range(&Binary::mass2_msun), range(&Binary::spin1z),
          range(&Binary::spin2z)};
}

Binary BankRegion::lightest() const {
  return {mass1_msun.low, mass2_msun.low, spin1z.high, spin2z.high};
}

Binary BankRegion::heaviest() const {
  return {mass1_msun.high, mass2_msun.high, spin1z.low, spin2z.low};
}

Binary BankRegion::draw(const RandomStream& random) const {
  return {mass1_msun.at(random.uniform("mass1")), mass2_msun.at(random.uniform("mass2")),
          spin1z.at(random.uniform("spin1z")), spin2z.at(random.uniform("spin2z"))};
}

std::vector<BankRow> place_bank(const DataSpace& space, const Approximant& approximant,
                                const BankRegion& region, double minimal_match, SharedWork&) {
  Cover cover(space, approximant, region, minimal_match);
  // Random proposals seldom reach the corners.
  cover.offer(region.lightest());
  cover.offer(region.heaviest());

  std::deque<std::uint64_t> joined_at(recent_templates, 0);
  for (std::uint64_t n = 0; n < joined_at.front() + recent_templates * proposals_per_template;
       ++n) {
    if (!cover.offer(proposal(region, n))) continue;
    joined_at.pop_front();
    joined_at.push_back(n);
    if (cover.size() > most_placed) {
      throw InputError(fmt::format(
          "the bank needs more than {} templates, the most that are placed. Narrow its ranges, "
          "lower bank.minimal_match, or give a bank.file.",
          most_placed));
    }
  }
  return cover.rows();
}

}  // namespace gwchi2
