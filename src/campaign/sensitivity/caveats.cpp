#include "campaign/sensitivity/caveats.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "campaign/estimate/groupings.hpp"
#include "core/constants.hpp"
#include "search/noise_tail.hpp"

namespace gwchi2 {
namespace {

/// A share of the volume that is too much to leave out without a word.
constexpr double notable_share = 0.05;

/// Roughly, the shares of the volume above an SNR that lie outside the signals' prior.
struct MissedShares {
  double too_quiet = 0;
  double too_loud = 0;

  MissedShares(const SensitivitySpec& sensitivity, double threshold) {
    const auto volume_above = [](double snr) { return std::pow(std::max(snr, 1.0), -3); };
    // Noise lifts many a signal over a threshold from this far below it.
    const double with_noise = volume_above(threshold - 1);
    double sources = 0;
    for (const auto [far, near] : sensitivity.snr_ranges) {
      const double strength = 1 / volume_above(far);
      sources += strength;
      too_quiet += strength * std::max(0.0, 1 - volume_above(far) / with_noise);
      too_loud += strength * std::min(1.0, volume_above(near) / volume_above(threshold));
    }
    too_quiet /= sources;
    too_loud /= sources;
  }
};

/// The least SNR of a trigger, or of a coincidence in all its detectors together.
double min_found_snr(const CampaignSpec& spec) {
  return spec.search.snr_threshold * (spec.coincidence ? std::numbers::sqrt2 : 1);
}

std::string signals_section(const CampaignSpec& spec) {
  return spec.populations[spec.sensitivity->signals].section.name();
}

/// A glitch triggers a template as late as the template takes to coalesce from its frequency. This
/// is the longest such time, for a glitch at 50 Hz.
double latest_trigger_s(const CampaignSpec& spec) {
  const double hz = std::max(50.0, spec.data.space.grid().f_low_hz);
  double latest_s =
      spec.bank.needs_placing() ? BankRow{spec.bank.region.longest(hz)}.duration_s(hz) : 0;
  for (const BankRow& row : spec.bank.table.rows) latest_s = std::max(latest_s, row.duration_s(hz));
  return latest_s;
}

void add_caveats_on_window(const CampaignSpec& spec, std::vector<std::string>& caveats) {
  const double highest = std::ranges::max(spec.sensitivity->false_alarms_per_year);
  if (highest * spec.window_s() / year_s > 0.1) {
    caveats.push_back(fmt::format(
        "At {:g} false alarms a year, a window of {:g} s often holds several, but a trial counts "
        "one. Use lower rates, or a shorter search.window_s.",
        highest, spec.window_s()));
  }
  if (constexpr double min_window_s = 0.1; spec.window_s() < min_window_s) {
    caveats.push_back(fmt::format(
        "A window of {:g} s misses glitches' triggers, and overstates the noise's rate. Widen "
        "search.window_s to {} s or more.",
        spec.window_s(), min_window_s));
  }

  const DataSpace& space = spec.data.space;
  if (spec.search.window.size() == Window::whole(space).size()) return;
  const double end_s = time_of(space.grid(), spec.search.window.last) - space.grid().duration_s / 2;
  const double start_s =
      time_of(space.grid(), spec.search.window.first) - space.grid().duration_s / 2;
  if (constexpr double max_lag_s = 0.04;
      spec.coincidence && std::min(-start_s, end_s) < max_lag_s) {
    caveats.push_back(
        fmt::format("A signal reaches a detector up to 0.021 s before or after mid-segment, so its "
                    "triggers may "
                    "miss search.window_s. Let that reach {} s or more to both sides of 0.",
                    max_lag_s));
  }
  const double latest_s = latest_trigger_s(spec);
  for (const Population& population : spec.populations) {
    const bool is_arch = population.kind->name == "scattering";
    if (!(population.rate_per_hour > 0) || !(is_arch || latest_s > end_s)) continue;
    caveats.push_back(fmt::format(
        "[{}] can trigger outside search.window_s, so its rate may be too low: {}. Set the window "
        "to full.",
        population.section.name(),
        is_arch ? "an arch triggers anywhere in its period"
                : fmt::format("a glitch at 50 Hz triggers the longest template {:.2g} s later",
                              latest_s)));
  }
}

/// Where the trials are not as the likelihood ratio takes them to be.
std::vector<std::string> departures_from_limit(const CampaignSpec& spec) {
  std::vector<std::string> reasons;
  std::vector<std::size_t> scored = spec.sensitivity->background;
  scored.push_back(spec.sensitivity->signals);
  bool has_tail = false;
  for (const std::size_t index : scored) {
    const Population& population = spec.populations[index];
    has_tail = has_tail || population.noise.is_tail;
    if (!population.noise.strain && population.noise.levels.empty()) continue;
    reasons.push_back(
        fmt::format("It assumes Gaussian noise with the curve of [data], but [{}] has {}.",
                    population.section.name(),
                    population.noise.strain ? "real noise. Set its background to simulated"
                                            : "a curve of its own. Remove that"));
  }
  if (!has_tail) {
    reasons.emplace_back(
        "It guards against Gaussian noise, which the background lacks. Add a population of kind = "
        "noise with sampling = tail.");
  }
  const auto middle = static_cast<std::int64_t>(spec.data.space.time_samples() / 2);
  if (middle <= spec.search.window.first || middle >= spec.search.window.last) {
    reasons.emplace_back(
        "It looks for signals within search.window_s, but they lie at its edge or beyond. Let the "
        "window reach to both sides of 0.");
  }
  return reasons;
}

/// For a ranking that has a caveat.
std::string caveat_text(const RankingSpec& ranked) {
  return fmt::format("[{}]{} {}", ranked.section.name(),
                     ranked.ranking.of_data ? " is no ceiling, and others may beat it." : "",
                     ranked.ranking.caveat);
}

}  // namespace

void take_caveats(std::span<const Ranking> built, CampaignSpec& spec, Faults& faults) {
  for (std::size_t index = 0; index < built.size(); ++index) {
    RankingSpec& ranked = spec.rankings.all[index];
    std::string& caveat = ranked.ranking.caveat = built[index].caveat;
    if (!ranked.ranking.of_data) continue;
    if (spec.sensitivity) {
      for (const std::string& reason : departures_from_limit(spec))
        caveat += (caveat.empty() ? "" : " ") + reason;
    }
    if (!caveat.empty()) faults.warn(caveat_text(ranked));
  }
}

std::string out_of_reach(const CampaignSpec& spec, std::span<const std::uint64_t> trials,
                         std::span<const double> alarms_per_event, double per_year) {
  // With fewer events above the threshold, there is a fair chance that the trials hold none.
  constexpr double min_events = 5;
  // A coincident trial spreads its rate over many values, so more of them reach any threshold.
  constexpr double min_coincident_events = 2;
  const double events = spec.coincidence ? min_coincident_events : min_events;
  // About a fortieth of the tail's trials carry the rate above any one threshold.
  constexpr double min_tail_trials = 40 * min_events;
  std::vector<std::string> needs;
  for (const std::size_t index : spec.sensitivity->background) {
    const Population& population = spec.populations[index];
    if (population.noise.is_tail && per_year < NoiseTail::min_per_year) {
      return fmt::format("{:g} false alarms a year is out of reach: the noise's tail ends at {:g}.",
                         per_year, NoiseTail::min_per_year);
    }
    const double needed = population.noise.is_tail ? min_tail_trials
                                                   : std::ceil(events * alarms_per_event[index] *
                                                                   *population.rate_per_hour *
                                                                   (year_s / 3600) / per_year -
                                                               1e-6);
    if (static_cast<double>(trials[index]) >= std::max(needed, 1.0)) continue;
    needs.push_back(fmt::format("[{}] needs count = {:.0f} or more, and has {}",
                                population.section.name(), std::max(needed, 1.0), trials[index]));
  }
  if (needs.empty()) return {};
  return fmt::format("{:g} false alarms a year is out of reach: {}.", per_year,
                     fmt::join(needs, "; "));
}

std::vector<std::string> caveats_on_background(const CampaignSpec& spec) {
  constexpr std::size_t min_row_groups = 30;
  std::vector<std::string> caveats;
  for (const Population& population : spec.populations) {
    if (population.kind->role != InjectionKind::Role::glitch) continue;
    const std::optional<std::size_t> groups = Dependence(spec, population).row_groups;
    if (!population.rate_per_hour) {
      caveats.push_back(fmt::format(
          "[{}] is not in the background. Give it a rate_per_hour, or set that to 0 to confirm.",
          population.section.name()));
    } else if (*population.rate_per_hour > 0 && groups && *groups < min_row_groups) {
      caveats.push_back(
          fmt::format("[{}] has only {}. A rarer shape that they miss could set the thresholds, "
                      "and no interval "
                      "allows for that.",
                      population.section.name(), counted(*groups, "independent row")));
    }
  }
  if (std::ranges::none_of(spec.populations, [](const auto& one) { return one.noise.is_tail; })) {
    caveats.emplace_back(
        "The background has no Gaussian noise, so the volumes may be too large. Add a population "
        "of "
        "kind = noise with sampling = tail.");
  }
  add_caveats_on_window(spec, caveats);
  return caveats;
}

std::vector<std::string> caveats_before_trials(const CampaignSpec& spec) {
  std::vector<std::string> caveats = caveats_on_background(spec);
  std::vector<std::uint64_t> counts(spec.populations.size());
  std::ranges::transform(spec.populations, counts.begin(), &Population::count);
  // Only its trials tell how often a coincident campaign's glitches coincide.
  const std::vector<double> alarms_per_event(counts.size(), spec.coincidence ? 0 : 1);
  for (const double per_year : spec.sensitivity->false_alarms_per_year) {
    std::string reason = out_of_reach(spec, counts, alarms_per_event, per_year);
    if (!reason.empty()) caveats.push_back(std::move(reason));
  }

  const double threshold = min_found_snr(spec);
  const std::string limit = fmt::format("snr_threshold = {:g}{}", spec.search.snr_threshold,
                                        spec.coincidence ? " in two detectors" : "");
  const MissedShares missed(*spec.sensitivity, threshold);
  if (missed.too_quiet > notable_share) {
    caveats.push_back(
        fmt::format("[{}] does not reach down to the threshold: noise lifts signals of SNR {:g} "
                    "over {}, and up to {:.0f}% of the volume lies beyond its prior. Start its "
                    "SNRs there, or put its sources farther away.",
                    signals_section(spec), threshold - 1, limit, 100 * missed.too_quiet));
  }
  if (missed.too_loud > notable_share) {
    caveats.push_back(
        fmt::format("[{}] leaves out loud signals, which hold {:.0f}% of the volume above {}. "
                    "Raise its highest SNR, or let its sources come nearer.",
                    signals_section(spec), 100 * missed.too_loud, limit));
  }
  return caveats;
}

std::vector<std::string> caveats_on_ranking(const CampaignSpec& spec, std::size_t ranking,
                                            std::span<const OperatingPoint> points) {
  const SensitivitySpec& sensitivity = *spec.sensitivity;
  const RankingSpec& ranked = spec.rankings.all[ranking];
  std::vector<std::string> caveats;
  if (!ranked.ranking.caveat.empty()) caveats.push_back(caveat_text(ranked));
  const auto note = [&](const auto& holds_at, std::string_view text) {
    std::vector<double> rates;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (points[i].is_in_reach && holds_at(points[i].threshold, points[i].overall.gpc3.value))
        rates.push_back(sensitivity.false_alarms_per_year[i]);
    }
    if (rates.empty()) return;
    caveats.push_back(
        fmt::format("{} at {:g} a year: {}", ranked.name, fmt::join(rates, ", "), text));
  };
  // Only such a ranking's values say how loud a signal must be.
  const bool is_like_snr =
      ranked.ranking.is_at_most_snr && (!spec.coincidence || ranked.combining.is_quadrature);
  const double min_snr = min_found_snr(spec);
  const auto missed = [&](double threshold) {
    return MissedShares(sensitivity, is_like_snr ? std::max(threshold, min_snr) : min_snr);
  };
  const std::string signals = signals_section(spec);
  note([&](double threshold,
           double /*gpc3*/) { return is_like_snr ? threshold < min_snr : std::isinf(threshold); },
       "its volume is limited by search.snr_threshold. Lower that.");
  note(
      [&](double threshold, double gpc3) {
        return gpc3 > 0 && missed(threshold).too_quiet > notable_share;
      },
      fmt::format("its volume may be too small, since it could find quieter signals than [{}] has.",
                  signals));
  note([&](double threshold,
           double gpc3) { return gpc3 > 0 && missed(threshold).too_loud > notable_share; },
       fmt::format("its volume leaves out signals louder than those of [{}].", signals));
  note([](double /*threshold*/, double gpc3) { return gpc3 == 0; },
       fmt::format("it finds no signal of [{}], so its volume is only bounded.", signals));
  return caveats;
}

}  // namespace gwchi2
