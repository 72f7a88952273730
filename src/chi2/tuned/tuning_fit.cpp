#include "chi2/tuned/tuning_fit.hpp"

#include <algorithm>

#include "numeric/linalg/minimise.hpp"
#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t first_dof = 6;

/// The assumed chance that a new glitch passes, for each unit of the glitches' energy outside the
/// fibre. It is negligible where many glitches pass. Where none does, it keeps the fibre broad.
constexpr double escape_rate = 0.005;

/// The logarithm of the cost is minimised, so these hold for a template of any weight.
constexpr double gradient_tolerance = 0.005;
constexpr int max_calls = 80;
constexpr double min_gain = 0.0005;

struct Fit {
  RealMatrix basis;
  double log_cost;
};

/// Each row, minus its part in the span of an orthonormal basis.
RealMatrix outside(RealMatrix rows, const RealMatrix& basis) {
  const RealMatrix inside = product(rows_dotted(rows, basis), basis);
  for (std::size_t a = 0; a < rows.rows(); ++a) add_to_row(rows, a, -1, inside.row(a));
  return rows;
}

/// Any independent rows W stand for the fibre that they span, whose basis is (W W^T)^(-1/2) W.
Fit descend(const TuningSample& sample, const RealMatrix& moments, const RealMatrix& start,
            const SharedCut& cut) {
  const double threshold = cut.threshold(start.rows());
  const double escape_weight = escape_rate * sample.glitches.weight;
  const auto objective = [&](std::span<const double> x, std::span<double> gradient) {
    const RealMatrix rows(start.rows(), start.columns(), x.data());
    const RealMatrix normaliser = symmetric_power(rows_dotted(rows, rows), -0.5);
    const RealMatrix basis = product(normaliser, rows);
    RealMatrix slope(basis.rows(), basis.columns());
    const double leak = sample.glitches.passing(basis, threshold, &slope);
    const double kept = sample.signals.passing(basis, threshold, &slope, -cut.leak_per_loss);
    double cost = ErrorRates{leak, sample.signals.share() - kept}.cost(cut) +
                  escape_rate * sample.glitches.share();
    const RealMatrix held = product(basis, moments);
    for (std::size_t a = 0; a < basis.rows(); ++a) {
      cost -= escape_weight * dot(held.row(a), basis.row(a));
      add_to_row(slope, a, -2 * escape_weight, held.row(a));
    }
    slope = product(normaliser, outside(std::move(slope), basis));
    for (std::size_t i = 0; i < gradient.size(); ++i) gradient[i] = slope.data()[i] / cost;
    return std::log(cost);
  };
  std::vector<double> x = start.values();
  const double log_cost = minimise(objective, x, gradient_tolerance, max_calls);
  const RealMatrix rows(start.rows(), start.columns(), x.data());
  return {product(symmetric_power(rows_dotted(rows, rows), -0.5), rows), log_cost};
}

/// The second moments of the glitches' directions. Given a fibre, only those that may well pass it
/// count.
RealMatrix moments_of(const TriggerCloud& glitches, const RealMatrix& basis = {},
                      double threshold = 0) {
  const RealMatrix seen = rows_dotted(glitches.centres, basis);
  const double edge = std::sqrt(std::max(0.0, threshold - static_cast<double>(basis.rows())));
  RealMatrix scaled(glitches.centres.rows(), glitches.centres.columns());
  for (std::size_t n = 0; n < scaled.rows(); ++n) {
    const auto centre = glitches.centres.row(n);
    const double chance = std::erfc(std::sqrt(dot(seen.row(n), seen.row(n))) - edge);
    add_to_row(scaled, n, std::sqrt(chance / (1 + dot(centre, centre))), centre);
  }
  RealMatrix moments = columns_dotted(scaled, scaled);
  // So that a direction with no glitch in it still comes before one that is projected off.
  for (std::size_t i = 0; i < moments.rows(); ++i) moments(i, i) += 1e-9;
  return moments;
}

/// The `dof` directions that hold most of the glitches: within the basis, and then outside it.
RealMatrix resized(const RealMatrix& basis, const RealMatrix& moments, std::size_t dof) {
  const std::size_t kept = std::min(dof, basis.rows());
  const RealMatrix inner =
      product(leading_axes(rows_dotted(product(basis, moments), basis), kept), basis);
  RealMatrix identity(moments.rows(), moments.rows());
  for (std::size_t i = 0; i < identity.rows(); ++i) identity(i, i) = 1;
  const RealMatrix off = outside(identity, basis);
  const RealMatrix outer = leading_axes(product(product(off, moments), off), dof - kept);

  RealMatrix result(dof, moments.rows());
  for (std::size_t a = 0; a < dof; ++a)
    add_to_row(result, a, 1, a < kept ? inner.row(a) : outer.row(a - kept));
  return result;
}

}  // namespace

ErrorRates fallback_errors(const TuningSample& sample, const SharedCut& cut) {
  const auto passing = [&](const FallbackValues& values) {
    return values.passing(cut.threshold(static_cast<std::size_t>(values.dof)));
  };
  return {passing(sample.fallback_glitches),
          sample.fallback_signals.share() - passing(sample.fallback_signals)};
}

ErrorRates fibre_errors(const TuningSample& sample, const RealMatrix& basis, const SharedCut& cut) {
  const double threshold = cut.threshold(basis.rows());
  return {sample.glitches.passing(basis, threshold),
          sample.signals.share() - sample.signals.passing(basis, threshold)};
}

RealMatrix fit_fibre(const TuningSample& sample, const RealMatrix& start, const SharedCut& cut) {
  const RealMatrix moments = moments_of(sample.glitches);
  const std::size_t dof_limit = std::min(max_tuned_dof, moments.rows());
  Fit best = descend(
      sample, moments,
      start.rows() > 0 ? start : leading_axes(moments, std::min(first_dof, dof_limit)), cut);

  const std::size_t dof_at_start = best.basis.rows();
  for (const bool grows : {true, false}) {
    if (best.basis.rows() != dof_at_start) break;
    for (std::size_t dof = dof_at_start; grows ? dof < dof_limit : dof > 1;) {
      const std::size_t step = 1 + dof / 10;
      dof = grows ? std::min(dof + step, dof_limit) : dof - step;
      const RealMatrix guide =
          grows ? moments_of(sample.glitches, best.basis, cut.threshold(dof)) : moments;
      Fit next = descend(sample, moments, resized(best.basis, guide, dof), cut);
      if (!(next.log_cost < best.log_cost - min_gain)) break;
      best = std::move(next);
    }
  }
  return resized(best.basis, moments, best.basis.rows());
}

bool beats_fallback(const TuningSample& sample, const RealMatrix& basis, const SharedCut& cut) {
  ErrorRates fitted = fibre_errors(sample, basis, cut);
  // The held-out glitches are few, so their leak is first lowered by its standard error.
  const double fresh = sample.held_out.passing(basis, cut.threshold(basis.rows()));
  fitted.leak = std::max(fitted.leak, fresh - std::sqrt(fresh * sample.held_out.weight));
  // Add one glitch, for the kinds that training never met: a narrow fibre would miss them.
  fitted.leak += sample.fallback_glitches.weight;
  return fitted.cost(cut) < fallback_errors(sample, cut).cost(cut);
}

}  // namespace gwchi2
