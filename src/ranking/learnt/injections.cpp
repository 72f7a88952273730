#include "ranking/learnt/injections.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/constants.hpp"
#include "ranking/learnt/knob.hpp"

namespace gwchi2 {
namespace {

double log_uniform(Interval range, double fraction) {
  return range.low * std::pow(range.high / range.low, fraction);
}

/// Another population's draws, with a share of their energy moved off their model.
class RoughDraws : public Draws {
 public:
  /// If there are `snrs`, the draws take those, evenly in their logarithm and with equal weights.
  RoughDraws(const RankingBuildContext& context, const TrainingSource& smooth, Interval shares,
             std::optional<Interval> snrs)
      : smooth_(smooth.draws),
        roughness_(context.bank.space()),
        seed_(context.seed),
        name_("rough " + smooth.name),
        shares_(shares),
        snrs_(snrs) {}

  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    if (!snrs_) return smooth_->sizes(first, end);
    std::vector<Size> found;
    for (; first < end; ++first)
      found.push_back({log_uniform(*snrs_, RandomStream(seed_, name_, first).uniform("snr")), 1});
    return found;
  }

  Vector unit(std::uint64_t draw) override {
    const RandomStream random(seed_, name_, draw);
    const Vector whole = smooth_->unit(draw);
    return roughness_.applied({whole, 1}, whole, shares_.at(random.uniform("share")), random).unit;
  }

  [[nodiscard]] std::size_t rows() const override { return smooth_->rows(); }

 private:
  std::shared_ptr<Draws> smooth_;
  Roughness roughness_;
  std::uint64_t seed_;
  std::string name_;
  Interval shares_;
  std::optional<Interval> snrs_;
};

/// Sine-Gaussians and log-normals from all over the bank's band, at any phase and a little rough.
class UnknownGlitches : public Draws {
 public:
  explicit UnknownGlitches(const RankingBuildContext& context)
      : space_(&context.bank.space()),
        model_(*space_),
        seed_(context.seed),
        min_snr_(std::max(context.rule.min_snr, 5.0)),
        band_hz_{std::max(space_->grid().f_low_hz, space_->frequency_hz(1)),
                 space_->frequency_hz(context.bank.reach() - 1)} {}

  /// The density of the SNR falls as its power -2.5, over a factor of 60.
  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    std::vector<Size> found;
    for (; first < end; ++first) {
      const double louder = Interval{std::pow(60, -1.5), 1}.at(stream(first).uniform("snr"));
      found.push_back({min_snr_ * std::pow(louder, -1 / 1.5), 1});
    }
    return found;
  }

  Vector unit(std::uint64_t draw) override {
    const RandomStream random = stream(draw);
    // Glitches are more common at low frequencies.
    const double f0_hz = log_uniform(band_hz_, std::pow(random.uniform("f0"), 1.5));
    const double narrowness = random.uniform("width");
    const Bell bell = random.uniform("model") < 0.5
                          ? Bell::sine_gaussian(f0_hz, log_uniform({2, 40}, narrowness))
                          : Bell::log_normal(f0_hz, log_uniform({1, 30}, narrowness));
    return std::polar(1.0, two_pi * random.uniform("phase")) *
           model_.generate(bell, space_->size()).unit;
  }

  [[nodiscard]] std::size_t rows() const override { return 0; }

 private:
  [[nodiscard]] RandomStream stream(std::uint64_t draw) const {
    return {seed_, "training\n\nunknown", draw};
  }

  const DataSpace* space_;
  GlitchModel model_;
  std::uint64_t seed_;
  double min_snr_;
  Interval band_hz_;
};

}  // namespace

std::vector<TrainingSource> training_sources(const RankingBuildContext& context,
                                             const SearchModel& model) {
  constexpr double hours_per_year = year_s / 3600;
  const auto of_campaign = [&](TrialKind kind, const std::string& name, double rate_per_hour) {
    return TrainingSource{kind, "learning\n" + name,
                          context.populations->draws(
                              name, knob("SCORED", 0) != 0 ? PopulationDraws::Rows::scored
                                                           : PopulationDraws::Rows::for_training),
                          rate_per_hour * hours_per_year};
  };
  const auto rough = [&](TrialKind kind, const TrainingSource& smooth, Interval shares,
                         std::optional<Interval> snrs = {}) {
    return TrainingSource{kind, smooth.name + "\nrough",
                          std::make_shared<RoughDraws>(context, smooth, shares, snrs),
                          smooth.rate_per_year};
  };

  std::vector<TrainingSource> sources{of_campaign(TrialKind::signal, model.signals, 0)};
  const double loud_snr = std::max(15.0, 2 * context.rule.min_snr);
  sources.push_back(rough(TrialKind::mismatched_signal, sources.front(), {0, 0.2},
                          Interval{loud_snr, 4 * loud_snr}));
  double total_per_hour = 0;
  for (const auto& [name, rate_per_hour] : model.glitches) {
    sources.push_back(of_campaign(TrialKind::glitch, name, rate_per_hour));
    sources.push_back(rough(TrialKind::rough_glitch, sources.back(), {0.02, 0.15}));
    total_per_hour += rate_per_hour;
  }
  constexpr double min_unknown_per_hour = 10;
  const TrainingSource unknown{TrialKind::unknown_glitch, "learning\n\nunknown",
                               std::make_shared<UnknownGlitches>(context),
                               std::max(total_per_hour, min_unknown_per_hour) * hours_per_year};
  sources.push_back(rough(TrialKind::unknown_glitch, unknown, {0, 0.1}));
  return sources;
}

}  // namespace gwchi2
