#include "ranking/limit/limit.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "core/phase.hpp"
#include "ranking/limit/mixture_ratio.hpp"

namespace gwchi2 {
namespace {

/// The greatest PopulationFit::shortfall. docs/limit.md shows what volume is lost there.
constexpr double signal_tolerance = 0.005;
constexpr double glitch_tolerance = 0.03;

double middle_s(const DataSpace& space) { return space.grid().duration_s / 2; }

/// From the segment's start. Each sample stands for half a step on either side.
Interval window_times_s(const RankingBuildContext& context) {
  const Grid& grid = context.bank.space().grid();
  const double half_s = 0.5 / grid.sample_rate_hz;
  return {time_of(grid, context.rule.window.first) - half_s,
          time_of(grid, context.rule.window.last) + half_s};
}

/// The part of the window in which signals may resemble a glitch at mid-segment. A signal that ends
/// over a second later is a long chirp, and has little in common with it.
Interval times_near_glitch_s(const DataSpace& space, Interval window_s) {
  const auto within = [&](double lag_s) {
    return std::clamp(middle_s(space) + lag_s, window_s.low, window_s.high);
  };
  return {within(-0.25), within(1)};
}

/// Compares a transient at mid-segment with the signals at the filter's times.
Resemblance resemblance_to(PointFilter& signals, const DataSpace& space, const Vector& unit) {
  // Closer than this, only the rare loudest glitches could be told from signals.
  constexpr double min_difference = 0.02;
  // The scouts' rule allows for noise, which is nothing beside this SNR.
  constexpr double snr = 1000;
  signals.keep_above(std::sqrt(signals.load(space.delayed(unit, middle_s(space), snr))));
  double best = 0;
  double time_s = middle_s(space);
  for (std::size_t first = 0; first < signals.points(); first += simd_lanes()) {
    const std::span<const PerLane> powers = signals.powers(first);
    const PerLane greatest = greatest_powers(powers);
    const auto lane =
        static_cast<std::size_t>(std::ranges::max_element(greatest) - greatest.begin());
    if (greatest[lane] <= 0) continue;
    std::size_t row = 1;
    while (powers[row][lane] < greatest[lane]) ++row;
    const double power =
        PowerPeak::through(powers[row - 1][lane], greatest[lane], powers[row + 1][lane]).power;
    if (power <= best) continue;
    best = power;
    time_s = signals.time_s(row);
  }
  return {std::max(1 - best / (snr * snr), min_difference), time_s - middle_s(space)};
}

/// Fits the mixtures, and collects what is wrong with them.
class LimitBuilder {
 public:
  LimitBuilder(std::size_t max_points, const RankingBuildContext& context)
      : context_(&context),
        space_(&context.bank.space()),
        window_s_(window_times_s(context)),
        max_points_(max_points),
        draws_(8 * std::max<std::size_t>(max_points, 128)) {}

  [[nodiscard]] MixtureRatio signals(const std::string& name) {
    const Mixture mixture =
        fitted("signals", {name}, {max_points_, signal_tolerance, {1}, false, context_->seed});
    // Comparing glitches with signals that are this broad is slow, and gives no limit anyway.
    if (mixture.fits.front().shortfall < 2 * signal_tolerance)
      near_signals_.emplace(mixture, *space_, times_near_glitch_s(*space_, window_s_));
    return {mixture, {mixture, *space_, window_s_}, -std::numeric_limits<double>::infinity()};
  }

  /// After signals(). Also returns the logarithm of the mean number of glitches at its times.
  [[nodiscard]] std::pair<MixtureRatio, double> glitches(
      const std::vector<SearchModel::Glitches>& all) {
    MixtureRequest request{max_points_, glitch_tolerance, {}, true, context_->seed};
    std::vector<std::string> names;
    double per_hour = 0;
    for (const auto& [name, rate_per_hour] : all) {
      names.push_back(name);
      request.shares.push_back(rate_per_hour);
      per_hour += rate_per_hour;
    }
    for (double& share : request.shares) share /= per_hour;
    const Mixture mixture = fitted("glitches", names, request, [&](const Vector& unit) {
      constexpr Resemblance of_typical_blip{.difference = 0.3};
      return near_signals_ ? resemblance_to(*near_signals_, *space_, unit) : of_typical_blip;
    });

    constexpr double margin_s = 0.01;  // about the width of a peak
    PointFilter filter(mixture, *space_,
                       {window_s_.low - mixture.lags_s.high - margin_s,
                        window_s_.high - mixture.lags_s.low + margin_s});
    const double log_count = std::log(per_hour) + std::log(filter.length_s() / 3600);
    constexpr double negligible_odds = 0.01;
    return {{mixture, std::move(filter), std::log(negligible_odds) - log_count}, log_count};
  }

  [[nodiscard]] std::string caveat() const { return fmt::to_string(fmt::join(problems_, " ")); }

 private:
  Mixture fitted(std::string_view what, const std::vector<std::string>& names,
                 const MixtureRequest& request,
                 std::function<Resemblance(const Vector&)> compare = {}) {
    std::vector<std::unique_ptr<Draws>> populations(names.size());
    for (std::size_t i = 0; i < names.size(); ++i)
      populations[i] = context_->populations->draws(names[i], PopulationDraws::Rows::scored);
    // A shape that is moved must stay well within the window.
    const double room_s =
        std::min(middle_s(*space_) - window_s_.low, window_s_.high - middle_s(*space_));
    const SampleRequest sample{populations, draws_, std::clamp(room_s / 2, 0.0, 0.024),
                               std::move(compare)};
    const Phase phase(fmt::format("Drawing the {} of [{}]", what, context_->name));
    Mixture mixture = context_->work.kept(fmt::format("{} {}", context_->name, what), [&] {
      return fit_mixture(sample_shapes(*space_, sample, context_->work), request);
    });

    const std::string points = counted(mixture.points.rows(), "point");
    context_->keys.remark("has {} for its {}, which miss {:.2g}% of a held-out one's energy.",
                          points, what,
                          100 * std::ranges::max(mixture.fits, {}, &PopulationFit::missed).missed);
    std::vector<std::string_view> with_phases;
    for (std::size_t i = 0; i < names.size(); ++i) {
      note_fit(names[i], mixture.fits[i], points, request.tolerance);
      if (!mixture.fits[i].has_uniform_phase) with_phases.emplace_back(names[i]);
    }
    if (with_phases.empty()) return mixture;
    context_->keys.remark(
        "ignores the uneven phases of {}. It is the limit of rankings that do so too, as all of "
        "gwchi2's do.",
        fmt::join(with_phases, ", "));
    return mixture;
  }

  void note_fit(const std::string& name, const PopulationFit& fit, const std::string& points,
                double tolerance) {
    if (fit.points_needed == 0) return;
    double advised = std::exp2(
        std::ceil(std::log2(std::max(fit.points_needed, static_cast<double>(max_points_ + 1)))));
    // A few points tell little of how many are needed.
    if (max_points_ < 256) advised = std::min(advised, 1024.0);
    problems_.push_back(fmt::format(
        "[population.{}] is too broad for {}: they miss {:.2g}% of a held-out draw's energy, and "
        "their error is {:.1f} times what is allowed. {}",
        name, points, 100 * fit.missed, fit.shortfall / tolerance,
        advised <= MixtureRequest::point_limit
            ? fmt::format("Raise max_points to {} or more.", advised)
            : "No max_points is likely to do, and it slows every trial: narrow its priors, or "
              "study a part of it."));
  }

  const RankingBuildContext* context_;
  const DataSpace* space_;
  Interval window_s_;
  std::size_t max_points_;
  std::size_t draws_;
  std::optional<PointFilter> near_signals_;
  std::vector<std::string> problems_;
};

struct LimitStatistic {
  MixtureRatio signals;
  std::optional<std::pair<MixtureRatio, double>> glitches;

  double operator()(const Vector& data) {
    // A glitch with a trigger_snr may be far louder outside the bank's band, and would overflow.
    const double excess = norm(data) / SnrIntegral::max_snr;
    return excess > 1 ? log_odds((1 / excess) * data) : log_odds(data);
  }

  double log_odds(const Vector& data) {
    const double of_signals = signals.log_ratio(data);
    if (!glitches) return of_signals;
    const double of_glitches = glitches->first.log_ratio(data) + glitches->second;
    return of_signals - std::max(of_glitches, 0.0) - std::log1p(std::exp(-std::abs(of_glitches)));
  }
};

}  // namespace

Ranking build_limit(const SearchModel& model, std::size_t max_points,
                    const RankingBuildContext& context) {
  LimitBuilder builder(max_points, context);
  LimitStatistic statistic{builder.signals(model.signals)};
  if (!model.glitches.empty()) statistic.glitches = builder.glitches(model.glitches);
  return {.of_data = std::move(statistic), .caveat = builder.caveat()};
}

}  // namespace gwchi2
