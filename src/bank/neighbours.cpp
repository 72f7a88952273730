#include "bank/neighbours.hpp"

#include <algorithm>
#include <cmath>

#include "bank/nearest_first.hpp"
#include "core/phase.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {

NeighbourFinder::NeighbourFinder(const Bank& bank)
    : bank_(&bank),
      coarse_bank_(coarse_space_for_matches(bank.space(), bank.reach()), bank.approximant(),
                   std::cref(bank.rows())),
      matcher_(bank.space(), bank.reach()),
      coarse_matcher_(coarse_bank_.space(), coarse_bank_.reach()) {}

std::vector<Neighbour> NeighbourFinder::nearest(const BankRow& row, std::size_t count) {
  // Coarse matches err by a few 1e-3, which can swap near ties.
  const std::size_t extra = 2 + count / 4;
  auto found = nearest_in(coarse_bank_, coarse_matcher_, row, count + extra);
  // The correlation of two chirps lasts about as long as they differ in length.
  const Grid& coarse = coarse_bank_.space().grid();
  const double chirp_time_s = inspiral_duration_s(row.binary, coarse.f_low_hz);
  const auto wraps = [&](const Neighbour& neighbour) {
    return std::abs(bank_->chirp_time_s(neighbour.index) - chirp_time_s) > 0.75 * coarse.duration_s;
  };
  if (std::ranges::any_of(found, wraps)) return nearest_in(*bank_, matcher_, row, count);

  const Vector x = bank_->waveform().generate(row.binary, row.f_lower_hz).unit;
  for (auto& [index, match] : found) {
    const Template h = bank_->at(index);
    // Only a good match has one clear peak, which the coarse space has already found.
    constexpr double min_clear_match = 0.8;
    match = match.value > min_clear_match ? matcher_.refined(x, h.vector(), match.lag_s)
                                          : matcher_.match(x, h.vector());
  }
  std::ranges::stable_sort(found, std::greater(),
                           [](const Neighbour& one) { return one.match.value; });
  found.resize(std::min(found.size(), count));
  return found;
}

std::vector<Neighbour> NeighbourFinder::around(std::size_t index, std::size_t count) {
  std::vector<Neighbour> found = nearest(bank_->row(index), count + 1);
  std::erase_if(found, [&](const Neighbour& neighbour) { return neighbour.index == index; });
  found.resize(std::min(found.size(), count));
  return found;
}

std::vector<Neighbour> NeighbourFinder::nearest_in(const Bank& bank, Matcher& matcher,
                                                   const BankRow& row, std::size_t count) const {
  const Vector x = bank.waveform().generate(row.binary, row.f_lower_hz).unit;
  const auto order = bank_->by_chirp_time();
  const std::size_t max_misses = 128 + 4 * count + bank.size() / 50;

  std::vector<Neighbour> best;
  std::size_t misses = 0;
  visit_nearest_first(
      order, inspiral_duration_s(row.binary, bank.space().grid().f_low_hz),
      [&](std::size_t index) { return bank.chirp_time_s(index); },
      [&](std::size_t index) {
        const Template h = bank.at(index);
        if (best.size() == count && !matcher.reaches(x, h.vector(), best.back().match.value))
          return ++misses < max_misses;
        const Neighbour next{index, matcher.match(x, h.vector())};
        const auto better = [](const Neighbour& a, const Neighbour& b) {
          return a.match.value > b.match.value;
        };
        best.insert(std::ranges::upper_bound(best, next, better), next);
        if (best.size() > count) best.pop_back();
        misses = 0;
        return true;
      });
  return best;
}

std::vector<double> fitting_factors(const Bank& bank, std::span<const Binary> binaries) {
  NeighbourFinder finder(bank);
  std::vector<double> factors;
  factors.reserve(binaries.size());
  const Phase phase("Measuring fitting factors");
  TaskCounter counter("signals", binaries.size());
  for (const Binary& binary : binaries) {
    factors.push_back(finder.nearest({binary}, 1).front().match.value);
    counter.set_done(factors.size());
  }
  return factors;
}

}  // namespace gwchi2
