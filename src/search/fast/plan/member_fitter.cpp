#include "search/fast/plan/member_fitter.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/fft/zoom_fft.hpp"

namespace gwchi2 {
namespace {

/// The share of a template's power that its filters may miss. Most is lost at the template's abrupt
/// end.
constexpr double max_residual_power = 2.5e-3;

constexpr double min_side_taps = 12;

/// Whether the points hold the template's power. They do unless it has only a few of them.
bool is_well_sampled(const Outline& h) {
  return std::abs(norm(h.thinned) - total_norm(h.norms)) < 0.01;
}

}  // namespace

MemberFitter::MemberFitter(const DataSpace& space, PlanBasis& basis)
    : space_(&space), basis_(&basis) {
  if (basis.tails) tails_.emplace(space, basis.bands, basis.grid, *basis.tails);
}

std::optional<Window> MemberFitter::tail_span(const Outline& h, std::size_t size) {
  const Crossover& crossover = *basis_->crossover(size);
  if (h.effective_end <= crossover.start()) return Window{0, -1};
  return tails_.value().span_of(h, crossover);
}

MemberFitter::Reference MemberFitter::reference_of(const FilterGroup& group) {
  const std::size_t reach = basis_->baseband(group.size).reach();
  return {basis_->grid.thinned(group.reference.vector(basis_->tables, reach)),
          group.reference.delays_s(*space_, basis_->bands)};
}

std::optional<FittedMember> MemberFitter::fit(const FilterGroup& group, const Reference& reference,
                                              const Outline& h) {
  const Baseband& baseband = basis_->baseband(group.size);
  const double rate_hz = static_cast<double>(group.size) / space_->grid().duration_s;
  const double filter_s = static_cast<double>(group.taps) / rate_hz;
  const Interval delays_s =
      h.delays_after(reference.delays_s, basis_->bands, baseband.reach(), filter_s);
  if (!(std::max(delays_s.high, -delays_s.low) <= filter_s) || !is_well_sampled(h)) return {};
  // An abrupt end rings, so the spare taps go as evenly around its delay as they can.
  const std::size_t last = h.last_edge(basis_->bands, baseband.reach());
  const double spare_s =
      std::max((filter_s - delays_s.high + delays_s.low) / 2 - min_side_taps / rate_hz, 0.0);
  const double middle_s = std::clamp(h.delays_s[last] - reference.delays_s[last],
                                     delays_s.at(0.5) - spare_s, delays_s.at(0.5) + spare_s);
  const std::int64_t lag = std::llround((middle_s - filter_s / 2) * rate_hz);

  const Crossover* crossover = basis_->crossover(group.size);
  const Vector low = crossover != nullptr ? crossover->low_band(h.thinned) : h.thinned;
  RatioFitter& ratios =
      ratios_.try_emplace(group.size, basis_->grid, baseband, basis_->block_fft).first->second;
  RatioFilter filter = ratios.fit(low, reference.thinned, lag, group.taps);
  std::vector<float> residual_norms = basis_->grid.residual_norms(filter.residual, low);
  filter.residual = {};
  TailFilter tail;
  if (crossover != nullptr) tail = fit_tail(h, low, group.size, residual_norms);
  add_unseen(h, reference, baseband, residual_norms);
  if (!(std::pow(total_norm(residual_norms), 2) <= max_residual_power)) return {};

  // A filter may amplify the error of the series that it is applied to.
  std::vector<float> filtered(h.norms.size());
  std::ranges::transform(h.norms, basis_->grid.amplitude_norms(), filtered.begin(),
                         std::ranges::max);
  ErrorBound error(h.norms, std::move(residual_norms), filtered,
                   2 * baseband.interpolation_error() + filter.tap_sum * ZoomFft::error);
  return FittedMember{{h.index, lag, std::move(error), std::move(tail)}, std::move(filter)};
}

TailFilter MemberFitter::fit_tail(const Outline& h, const Vector& low, std::size_t size,
                                  std::vector<float>& residual_norms) {
  const Vector target = Vector(h.thinned).add(low, -1);
  Vector residual = target;
  const Window span = tail_span(h, size).value();
  TailFilter tail = span.size() > 0 ? tails_.value().fit(residual, span) : TailFilter();

  // The sieve sees the low band's error alone, so the tail's may not cancel it.
  const std::vector<float> norms = basis_->grid.residual_norms(residual, target);
  const std::span<const float> shares = basis_->crossover(size)->tail_shares();
  const auto error = static_cast<float>(basis_->tails.value().baseband.interpolation_error());
  for (std::size_t band = 0; band < norms.size(); ++band)
    residual_norms[band] += norms[band] + error * shares[band] * h.norms[band];
  return tail;
}

void MemberFitter::add_unseen(const Outline& h, const Reference& reference,
                              const Baseband& baseband, std::vector<float>& residual_norms) const {
  if (basis_->grid.step() == 1) return;
  const double longest_s = space_->grid().duration_s *
                           static_cast<double>(basis_->grid.longest_filter(baseband.size())) /
                           static_cast<double>(baseband.size());
  const auto is_unseen = [&](std::size_t edge) {
    return !(std::abs(h.delays_s[edge] - reference.delays_s[edge]) <= longest_s);
  };
  for (std::size_t band = 0; basis_->bands.edge(band) < baseband.reach(); ++band) {
    // The filter's output is no greater than h and the residual that the points show, together.
    if (is_unseen(band) || is_unseen(band + 1)) residual_norms[band] += 2 * h.norms[band];
  }
}

}  // namespace gwchi2
