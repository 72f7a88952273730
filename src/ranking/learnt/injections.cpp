#include "ranking/learnt/injections.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "core/random.hpp"
#include "model/glitch.hpp"
#include "model/roughness.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

double log_uniform(Interval range, double fraction) {
  return range.low * std::pow(range.high / range.low, fraction);
}

/// Another population's draws, with a share of their energy moved off their model.
class RoughDraws : public Draws {
 public:
  RoughDraws(const RankingBuildContext& context, const TrainingSource& smooth, Interval shares)
      : smooth_(smooth.draws),
        roughness_(context.bank.space()),
        seed_(context.seed),
        name_(smooth.name + "\nrough"),
        shares_(shares) {}

  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    return smooth_->sizes(first, end);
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
};

TrainingSource made_rough(const RankingBuildContext& context, const TrainingSource& smooth,
                          TrialKind kind, Interval shares) {
  return {kind, smooth.name + "\nrough", std::make_shared<RoughDraws>(context, smooth, shares),
          smooth.rate_per_year};
}

/// Signals with what templates lack, made from IMRPhenomD so that they need no other library.
///
/// The main part has other spins than its template. A second with yet other spins beats against it,
/// as precession does. A higher mode m has the phase (m / 2) Psi(2 f / m), which is about that of a
/// binary with 2 / m of the total mass and of the symmetric mass ratio.
class MismatchedSignals : public Draws {
 public:
  MismatchedSignals(const RankingBuildContext& context, std::span<const double> shares)
      : bank_(&context.bank),
        waveform_(approximant_called("IMRPhenomD").make(bank_->space())),
        seed_(context.seed),
        min_snr_(std::max(16.0, 2 * context.rule.min_snr)) {
    std::partial_sum(shares.begin(), shares.end(), std::back_inserter(shares_so_far_));
  }

  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    std::vector<Size> found;
    for (; first < end; ++first)
      found.push_back(
          {min_snr_ * log_uniform({1, 5}, std::pow(stream(first).uniform("snr"), 2)), 1});
    return found;
  }

  Vector unit(std::uint64_t draw) override {
    const RandomStream random = stream(draw);
    const auto index = std::ranges::lower_bound(
                           shares_so_far_, random.uniform("template") * shares_so_far_.back()) -
                       shares_so_far_.begin();
    const Binary& near = bank_->row(static_cast<std::size_t>(index)).binary;
    const double total_msun =
        (near.mass1_msun + near.mass2_msun) * log_uniform({0.9, 1.1}, random.uniform("mass"));
    const auto spun = [&](Binary binary, std::string_view purpose) {
      const double change = Interval{-0.6, 0.6}.at(random.uniform(purpose));
      for (double* spin : {&binary.spin1z, &binary.spin2z})
        *spin = std::clamp(*spin + change, -0.9, 0.9);
      return binary;
    };
    const Binary main = spun({near.mass1_msun, near.mass2_msun, near.spin1z, near.spin2z}, "spin");
    const auto mode = [&](double m) {
      return main.with_masses(total_msun * 2 / m, main.symmetric_mass_ratio() * 2 / m);
    };
    const std::array<std::pair<Binary, double>, 3> extras{
        {{spun(mode(2), "other spin"), 0.9}, {mode(3), 0.9}, {mode(4), 0.5}}};
    Vector sum = waveform_->generate(mode(2), 0).unit;
    for (std::uint32_t i = 0; i < extras.size(); ++i) {
      const auto& [binary, max_size] = extras[i];
      sum.add(waveform_->generate(binary, 0).unit, std::polar(max_size * random.uniform("size", i),
                                                              two_pi * random.uniform("phase", i)));
    }
    return normalised(std::move(sum));
  }

  [[nodiscard]] std::size_t rows() const override { return 0; }

 private:
  [[nodiscard]] RandomStream stream(std::uint64_t draw) const {
    return {seed_, "training\n\nmismatched", draw};
  }

  const Bank* bank_;
  std::unique_ptr<Waveform> waveform_;
  std::uint64_t seed_;
  double min_snr_;
  std::vector<double> shares_so_far_;
};

/// Sine-Gaussians and log-normals from all over the bank's band, at any phase. Some lie away from
/// the middle of the segment.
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
                          ? Bell::sine_gaussian(f0_hz, log_uniform({2, 100}, narrowness))
                          : Bell::log_normal(f0_hz, log_uniform({1, 30}, narrowness));
    const double delay_s =
        random.uniform("is moved") < 0.25 ? Interval{-0.4, 0.1}.at(random.uniform("delay")) : 0;
    return space_->delayed(model_.generate(bell, space_->size()).unit, delay_s,
                           std::polar(1.0, two_pi * random.uniform("phase")));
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

/// Noise that lasts the whole segment, with a little of another population's glitch in it. Half are
/// white, and half have that glitch's spectrum. They are louder, since a template sees little of
/// them.
class NoiseBursts : public Draws {
 public:
  NoiseBursts(const RankingBuildContext& context, std::shared_ptr<Draws> glitches)
      : glitches_(std::move(glitches)), size_(context.bank.space().size()), seed_(context.seed) {}

  std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) override {
    std::vector<Size> found = glitches_->sizes(first, end);
    for (Size& one : found)
      one.snr *= is_white(first++) ? std::sqrt(static_cast<double>(size_)) / 15 : 2;
    return found;
  }

  Vector unit(std::uint64_t draw) override {
    const Vector glitch = glitches_->unit(draw);
    Vector noise = gaussian_noise(stream(draw), size_);
    if (!is_white(draw)) {
      for (std::size_t k = 0; k < size_; ++k) noise.set(k, noise[k] * glitch[k]);
    }
    return normalised(
        normalised(std::move(noise)).add(glitch, 0.2 * stream(draw).uniform("glitch")));
  }

  [[nodiscard]] std::size_t rows() const override { return 0; }

 private:
  [[nodiscard]] static bool is_white(std::uint64_t draw) { return draw % 2 == 0; }
  [[nodiscard]] RandomStream stream(std::uint64_t draw) const {
    return {seed_, "training\n\nburst", draw};
  }

  std::shared_ptr<Draws> glitches_;
  std::size_t size_;
  std::uint64_t seed_;
};

}  // namespace

std::vector<TrainingSource> training_sources(const RankingBuildContext& context,
                                             const SearchModel& model) {
  constexpr double hours_per_year = year_s / 3600;
  const auto of_campaign = [&](TrialKind kind, const std::string& name, double rate_per_hour) {
    return TrainingSource{kind, "learning\n" + name,
                          context.populations->draws(name, PopulationDraws::Rows::for_training),
                          rate_per_hour * hours_per_year};
  };
  std::vector<TrainingSource> sources{of_campaign(TrialKind::signal, model.signals, 0)};
  double total_per_hour = 0;
  for (const auto& [name, rate_per_hour] : model.glitches) {
    sources.push_back(of_campaign(TrialKind::glitch, name, rate_per_hour));
    sources.push_back(made_rough(context, sources.back(), TrialKind::rough_glitch, {0.02, 0.15}));
    total_per_hour += rate_per_hour;
  }
  constexpr double min_unknown_per_hour = 10;
  const TrainingSource unknown{TrialKind::unknown_glitch, "learning\n\nunknown",
                               std::make_shared<UnknownGlitches>(context),
                               std::max(total_per_hour, min_unknown_per_hour) * hours_per_year};
  sources.push_back(made_rough(context, unknown, unknown.kind, {0, 0.1}));
  sources.push_back({TrialKind::noise_burst, "learning\n\nbursts",
                     std::make_shared<NoiseBursts>(context, unknown.draws), unknown.rate_per_year});
  return sources;
}

TrainingSource mismatched_source(const RankingBuildContext& context,
                                 std::span<const double> shares) {
  const TrainingSource smooth{TrialKind::mismatched_signal, "learning\n\nmismatched",
                              std::make_shared<MismatchedSignals>(context, shares)};
  return made_rough(context, smooth, smooth.kind, {0, 0.1});
}

}  // namespace gwchi2
