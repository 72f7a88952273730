#include "app/estimate/bank_sample.hpp"

#include <fmt/format.h>

#include <set>

#include "core/text.hpp"

namespace gwchi2 {
namespace {

/// A placement of some strips, with those that are left out taken to be like their neighbours.
struct PlacedStrips {
  std::vector<BankRow> rows;  ///< of the strips that were placed
  double templates = 0;
  double cpu_s = 0;
  double share_done = 0;
};

std::optional<PlacedStrips> place_strips(const BankSpec& bank, const DataSpace& space,
                                         double minimal_match, double seconds,
                                         Rehearsal& rehearsal) {
  rehearsal.set_list_s(seconds / 2);  // the odd strips take half as long, and both may overrun
  const double start_s = rehearsal.clock_s();
  std::vector<BankRow> rows;
  const bool is_placed = rehearsal.finishes_within(seconds, [&] {
    rows = place_bank(space, *bank.approximant, bank.region, minimal_match, rehearsal);
  });
  PlacedStrips placed{.templates = static_cast<double>(rows.size()),
                      .cpu_s = rehearsal.clock_s() - start_s,
                      .share_done = rehearsal.take_share_done()};
  if (!is_placed) return std::nullopt;
  std::set<std::array<double, 4>> seen;
  std::ranges::copy_if(rows, std::back_inserter(placed.rows), [&](const BankRow& row) {
    const Binary& one = row.binary;
    return seen.insert({one.mass1_msun, one.mass2_msun, one.spin1z, one.spin2z}).second;
  });
  return placed;
}

/// For a bank of which not even one strip is placed in time. In d dimensions the number of
/// templates goes as mismatch^(-d/2), where aligned spins add about one dimension to the masses'
/// two.
std::optional<PlacedStrips> place_coarsely(const BankSpec& bank, const DataSpace& space,
                                           double seconds, Rehearsal& rehearsal) {
  const double mismatch = 1 - bank.minimal_match;
  const double coarse = std::min(9 * mismatch, 0.4);
  if (coarse <= mismatch) return std::nullopt;
  std::optional<PlacedStrips> placed = place_strips(bank, space, 1 - coarse, seconds, rehearsal);
  if (!placed) return std::nullopt;
  const auto varies = [](Interval range) { return range.low < range.high; };
  const double dimensions = varies(bank.region.spin1z) || varies(bank.region.spin2z) ? 3 : 2;
  const double growth = std::pow(coarse / mismatch, dimensions / 2);
  placed->templates *= growth;
  placed->cpu_s *= growth;
  return placed;
}

}  // namespace

BankSample sample_bank(BankSpec& bank, const DataSpace& space, double seconds, Rehearsal& rehearsal,
                       Cost& cost) {
  std::vector<BankRow>& rows = bank.table.rows;
  if (!bank.needs_placing()) return {rows.size()};
  const DataSpace& own = bank.placement_space ? *bank.placement_space : space;
  auto placed = place_strips(bank, own, bank.minimal_match, 0.85 * seconds, rehearsal);
  if (placed && placed->share_done == 1) {
    cost.parts.push_back({"placing the bank", placed->cpu_s});
    rows = std::move(placed->rows);
    return {rows.size()};
  }

  constexpr double templates_if_unknown = 1000;
  double templates = templates_if_unknown;
  const bool is_coarse = !placed;
  if (is_coarse) placed = place_coarsely(bank, own, 0.3 * seconds, rehearsal);
  if (placed) {
    cost.parts.push_back({"placing the bank", placed->cpu_s,
                          fmt::format("{:.2g}% of its strips of chirp time{}",
                                      std::min(100 * placed->share_done, 99.0),
                                      is_coarse ? ", at a lower match: rough" : "")});
    templates = std::min<double>(placed->templates, BankTable::max_templates);
    rows = std::move(placed->rows);
  } else {
    cost.is_lower_bound = true;
    cost.notes.push_back(fmt::format(
        "Placing even a small part of the bank takes too long to time, so these figures are for {} "
        "templates and leave placing out. Place it with gwchi2 bank, and check that as bank.file.",
        templates));
  }
  cost.notes.emplace_back(
      "The bank's size is an estimate. A fault that needs its exact rows may show only in the "
      "run.");

  // The corners decide what tests can be built, and how far the search reaches.
  const std::size_t placed_rows = rows.size();
  const double f_low_hz = space.grid().f_low_hz;
  rows.push_back({bank.region.heaviest(), f_low_hz});
  rows.push_back({bank.region.lightest(), f_low_hz});
  for (std::uint64_t n = 0; static_cast<double>(rows.size()) < templates; ++n) {
    const RandomStream random(0, "stand-in templates", n);
    rows.push_back({bank.region.draw(random, MassRegion::Density::favouring_light), f_low_hz});
  }
  return {placed ? placed_rows : rows.size(), false};
}

bool needs_exact_bank(const Config& config) {
  return std::ranges::any_of(config.sections(), [](const Section& section) {
    const Setting* kind = section.find(section.kind == "ranking" ? "statistic" : "family");
    return kind != nullptr && section.find("file") != nullptr &&
           (same_ignoring_case(kind->value, "tuned") || same_ignoring_case(kind->value, "learnt"));
  });
}

}  // namespace gwchi2
