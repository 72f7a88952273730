#include "chi2/tuned/tuning_sample.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "chi2/tuned/member_view.hpp"
#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

using Kind = TrainingTrials::Kind;
using Triggers = std::span<const TrainingTrigger>;

constexpr std::size_t max_for_span = 256;
constexpr std::size_t max_held_out = 400;
/// More triggers would take longer, and would not improve the fibre.
constexpr std::size_t max_used = 16384;

Triggers first(Triggers all, std::size_t max_count) {
  return all.first(std::min(all.size(), max_count));
}

std::size_t held_out_count(std::size_t glitches) { return std::min(glitches / 3, max_held_out); }

/// Some triggers' coordinates in a span, and their values under the fallback.
struct TriggerCoordinates {
  RealMatrix data;
  RealMatrix transients;
  FallbackValues fallback;

  /// The data along the tangents, and the transient along the other axes.
  [[nodiscard]] RealMatrix centres(std::size_t tangents) const {
    RealMatrix result = transients;
    for (std::size_t n = 0; n < result.rows(); ++n)
      std::ranges::copy(data.row(n).first(tangents), &result(n, 0));
    return result;
  }
};

/// The places in `triggers` of those that each template won.
std::map<std::size_t, std::vector<std::size_t>> by_template(Triggers triggers) {
  std::map<std::size_t, std::vector<std::size_t>> places;
  for (std::size_t n = 0; n < triggers.size(); ++n) places[triggers[n].template_index].push_back(n);
  return places;
}

/// Without a span, this finds only the fallback's values. `weight` is that of one of `all`.
TriggerCoordinates locate(const SampleSource& source, const std::optional<TuningSpan>& span,
                          Kind kind, Triggers all, double weight) {
  const Triggers used = first(all, max_used);
  const std::size_t size = span ? span->size() : 0;
  TriggerCoordinates located{RealMatrix(used.size(), size), RealMatrix(used.size(), size), {}};
  located.fallback.chi2.resize(used.size());
  for (const auto& [index, places] : by_template(used)) {
    const Template h = source.bank.at(index);
    const Evaluator evaluator = source.fallback.prepare(h);
    const MemberView view(source.bank, source.groups, source.fallback, index);
    const RealMatrix normaliser = size > 0 ? view.normaliser(*span) : RealMatrix();
    const auto coordinates = [&](Vector x) {
      const std::vector<double> raw = span->coordinates(view.at_centre(std::move(x)));
      std::vector<double> values = raw;
      for (std::size_t i = 0; i < normaliser.rows(); ++i) values[i] = dot(normaliser.row(i), raw);
      return values;
    };
    for (const std::size_t n : places) {
      TrainingExample example = source.trials.example(kind, used[n]);
      const Chi2 chi2 = evaluator.apply(h.vector(), example.data);
      located.fallback.chi2[n] = chi2.value;
      located.fallback.dof = chi2.dof;
      if (size == 0) continue;
      add_to_row(located.data, n, 1, coordinates(std::move(example.data)));
      add_to_row(located.transients, n, 1, coordinates(std::move(example.transient)));
    }
  }
  located.fallback.weight =
      used.empty() ? 0
                   : weight * static_cast<double>(all.size()) / static_cast<double>(used.size());
  return located;
}

/// Moves glitches' centres by the noise that is to be expected when this template is the loudest.
///
/// It is the loudest only if noise has lowered the other templates' SNR, and so such noise tends to
/// cancel the glitch. A ridge regression of the noise on the glitch finds by how much.
void add_expected_noise(const TriggerCoordinates& glitches, std::size_t tangents,
                        RealMatrix& centres) {
  constexpr double ridge = 500;     // a prior of about 0.05 on each slope
  constexpr double loud_norm = 12;  // noise matters less and less for glitches louder than this
  const std::size_t size = centres.columns();
  RealMatrix features(centres.rows(), size + 1);
  RealMatrix noise(centres.rows(), size);
  for (std::size_t n = 0; n < centres.rows(); ++n) {
    const auto glitch = glitches.transients.row(n);
    const double scale = 1 / (1 + dot(glitch, glitch) / (loud_norm * loud_norm));
    add_to_row(features, n, scale, glitch);
    features(n, size) = scale;
    for (std::size_t i = tangents; i < size; ++i) noise(n, i) = glitches.data(n, i) - glitch[i];
  }
  RealMatrix normal = columns_dotted(features, features);
  for (std::size_t i = 0; i <= size; ++i) normal(i, i) += ridge;
  const RealMatrix expected =
      product(features, product(symmetric_power(normal, -1), columns_dotted(features, noise)));
  for (std::size_t n = 0; n < centres.rows(); ++n) add_to_row(centres, n, 1, expected.row(n));
}

}  // namespace

TuningSpan GroupTriggers::span(const SampleSource& source) const {
  const Triggers used =
      first(glitches, std::min(max_for_span, glitches.size() - held_out_count(glitches.size())));
  std::vector<Vector> transients(used.size());
  for (const auto& [index, places] : by_template(used)) {
    const MemberView view(source.bank, source.groups, source.fallback, index);
    for (const std::size_t n : places)
      transients[n] = view.at_centre(source.trials.example(Kind::glitch, used[n]).transient);
  }
  const Template h = source.bank.at(source.groups.centres[group]);
  return {source.bank, h, source.fallback.signals(h), std::move(transients)};
}

double FallbackValues::passing(double threshold) const {
  double sum = 0;
  for (const double value : chi2) sum += std::erfc((value - threshold) / 2) / 2;
  return weight * sum;
}

TuningSample TuningSample::collect(const GroupTriggers& triggers, const SampleSource& source,
                                   double glitch_weight, double signal_weight) {
  std::optional<TuningSpan> span;
  if (triggers.glitches.size() >= GroupTriggers::min_glitches) span = triggers.span(source);
  const TriggerCoordinates glitches =
      locate(source, span, Kind::glitch, triggers.glitches, glitch_weight);
  const TriggerCoordinates signals =
      locate(source, span, Kind::signal, triggers.signals, signal_weight);
  TuningSample sample{{}, {}, {}, glitches.fallback, signals.fallback};
  if (!span || span->size() == 0) return sample;

  const std::size_t tangents = span->tangents();
  RealMatrix centres = glitches.centres(tangents);
  add_expected_noise(glitches, tangents, centres);
  const auto cloud_of = [&](std::size_t first_row, std::size_t count) {
    return TriggerCloud{centres.some_rows(first_row, count), tangents, TriggerCloud::glitch_power,
                        glitches.fallback.share() / static_cast<double>(count)};
  };
  const std::size_t held_out = held_out_count(centres.rows());
  sample.glitches = cloud_of(0, centres.rows() - held_out);
  sample.held_out = cloud_of(centres.rows() - held_out, held_out);
  sample.signals = {signals.centres(tangents), tangents, TriggerCloud::signal_power,
                    signals.fallback.weight};
  return sample;
}

}  // namespace gwchi2
