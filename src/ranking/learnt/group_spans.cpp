#include "ranking/learnt/group_spans.hpp"

#include <algorithm>
#include <cmath>

#include "chi2/tuned/tuning_span.hpp"
#include "core/random.hpp"
#include "numeric/linalg/products.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

/// A glitch as it is seen from its trigger of one template.
struct SeenGlitch {
  Vector unit;
  double match;
};

/// Finds where glitches that are just above the threshold trigger one template.
class GlitchAligner {
 public:
  GlitchAligner(const RankingBuildContext& context, const Template& h)
      : context_(&context),
        h_(h),
        filter_(context.bank.space()),
        random_(context.seed, "training\n\nspans", h.index()) {}

  /// `count` of the glitches, with a preference for those that match the template well.
  std::vector<SeenGlitch> best_of(const std::vector<Vector>& glitches, std::size_t count) {
    std::vector<std::pair<double, Trigger>> found;  // with the glitch's index for the template's
    for (std::size_t i = 0; i < glitches.size(); ++i) {
      Trigger trigger = likely_trigger(glitches[i]);
      trigger.template_index = i;
      found.emplace_back(-std::pow(trigger.snr(), 4) / uniform(), trigger);
    }
    std::ranges::stable_sort(found, {}, &decltype(found)::value_type::first);
    found.resize(std::min(count, found.size()));
    std::vector<SeenGlitch> seen;
    for (const auto& [order, trigger] : found) {
      const double jitter_rad = 0.5 * (uniform() - 0.5);
      seen.push_back({seen_from_trigger(context_->bank.space(), glitches[trigger.template_index],
                                        trigger.sample, std::arg(trigger.z) + jitter_rad),
                      trigger.snr()});
    }
    return seen;
  }

 private:
  double uniform() { return random_.uniform("draw", draws_++); }

  /// Noise moves the trigger off the peak, to a time whose chance goes as exp(rho^2 / 2).
  Trigger likely_trigger(const Vector& glitch) {
    constexpr float half_peak_power = 12;
    const Window window = context_->rule.window;
    const auto series = filter_.snr_series(glitch, h_.vector())
                            .subspan(static_cast<std::size_t>(window.first),
                                     static_cast<std::size_t>(window.size()));
    float peak = std::numeric_limits<float>::min();
    for (const std::complex<float> z : series) peak = std::max(peak, std::norm(z));
    std::vector<double> so_far;
    double sum = 0;
    for (const std::complex<float> z : series) {
      const float share = std::norm(z) / peak;
      so_far.push_back(sum += share > 0.5F ? std::exp(half_peak_power * share) : 0);
    }
    const auto n = std::ranges::lower_bound(so_far, uniform() * sum) - so_far.begin();
    return {0, window.first + n, series[static_cast<std::size_t>(n)]};
  }

  const RankingBuildContext* context_;
  Template h_;
  MatchedFilter filter_;
  RandomStream random_;
  std::uint32_t draws_ = 0;
};

/// A Span, in the form in which it goes to the other ranks.
struct SentSpan {
  std::vector<std::vector<std::complex<float>>> axes;
  RealMatrix by_use;

  void serialize(auto& archive) { archive(axes, by_use); }
};

SentSpan span_of(const RankingBuildContext& context, const Template& h,
                 const std::vector<Vector>& known, const std::vector<Vector>& unknown) {
  constexpr std::size_t known_count = 112;
  constexpr std::size_t unknown_count = 48;
  constexpr double unknown_weight = 0.02;
  GlitchAligner aligner(context, h);
  std::vector<SeenGlitch> seen = aligner.best_of(known, known_count);
  const std::size_t first_unknown = seen.size();
  std::ranges::move(aligner.best_of(unknown, known_count + unknown_count - seen.size()),
                    std::back_inserter(seen));
  std::vector<Vector> units(seen.size());
  std::ranges::transform(seen, units.begin(), &SeenGlitch::unit);
  const TuningSpan span(context.bank, h, {h.vector()}, std::move(units), span_size);

  RealMatrix scaled(seen.size(), span_size);
  for (std::size_t n = 0; n < seen.size(); ++n) {
    const double match = seen[n].match;
    const double weight =
        (n < first_unknown ? 1 : unknown_weight) * std::pow(match, 8) / (1.01 - match * match);
    add_to_row(scaled, n, std::sqrt(weight), span.coordinates(seen[n].unit));
  }
  SentSpan sent{.by_use = leading_axes(columns_dotted(scaled, scaled), span_size)};
  for (const Vector& axis : span.axes()) {
    auto& samples = sent.axes.emplace_back(axis.size());
    for (std::size_t k = 0; k < axis.size(); ++k) samples[k] = axis[k];
  }
  return sent;
}

}  // namespace

GroupSpans::GroupSpans(const RankingBuildContext& context, const TemplateGroups& groups,
                       const std::vector<Vector>& known, const std::vector<Vector>& unknown)
    : bank_(&context.bank), groups_(&groups) {
  const auto task = [&](std::size_t group) {
    return span_of(context, bank_->at(groups.centres[group]), known, unknown);
  };
  for (SentSpan& sent :
       context.work.results("spans of " + context.name, groups.centres.size(), task)) {
    Span& span = spans_.emplace_back(Span{.by_use = std::move(sent.by_use)});
    for (const auto& samples : std::exchange(sent.axes, {})) {
      Vector& axis = span.axes.emplace_back(samples.size());
      for (std::size_t k = 0; k < samples.size(); ++k) axis.set(k, samples[k]);
    }
  }
}

const SpanMember& GroupSpans::member(std::size_t template_index) {
  const auto [place, is_new] = members_.try_emplace(template_index);
  SpanMember& member = place->second;
  if (!is_new) return member;
  const auto [group, lag_s] = groups_->members[template_index];
  member.group = group;
  Vector h = bank_->space().delayed(bank_->at(template_index).vector(), -lag_s);
  member.phase_rad = std::arg(dot(h, bank_->at(groups_->centres[group]).vector()));
  h *= std::polar(1.0, -member.phase_rad);
  for (std::size_t j = 0; j < spans_[group].axes.size(); ++j) {
    const std::complex<double> overlap = dot(h, spans_[group].axes[j]);
    member.along[j] = static_cast<float>(overlap.real());
    member.across[j] = static_cast<float>(-overlap.imag());
  }
  return member;
}

SpanPoint GroupSpans::coordinates(const Vector& data, const Trigger& trigger) {
  const DataSpace& space = bank_->space();
  const auto [group, lag_s] = groups_->members[trigger.template_index];
  const SpanMember& own = member(trigger.template_index);
  const Vector seen = space.delayed(data, -time_of(space.grid(), trigger.sample) - lag_s,
                                    std::polar(1.0, -std::arg(trigger.z) - own.phase_rad));
  SpanPoint point{};
  for (std::size_t j = 0; j < spans_[group].axes.size(); ++j)
    point[j] =
        static_cast<float>(dot(seen, spans_[group].axes[j]).real() - trigger.snr() * own.along[j]);
  return point;
}

}  // namespace gwchi2
