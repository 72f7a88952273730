#include "chi2/tuning_fit.hpp"

#include <algorithm>

#include "numeric/minimise.hpp"
#include "numeric/products.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t first_dof = 6;
constexpr std::size_t most_dof = 24;

/// The logarithm of the cost is minimised, so these hold for a template of any weight.
constexpr double gradient_tolerance = 0.02;
constexpr int most_calls = 40;
constexpr double least_gain = 0.002;

struct Fit {
  RealMatrix basis;
  double log_cost;
};

RealMatrix as_rows(std::span<const double> values, std::size_t columns) {
  RealMatrix matrix(values.size() / columns, columns);
  std::ranges::copy(values, matrix.data());
  return matrix;
}

/// Each row, less its part in the span of an orthonormal basis.
RealMatrix outside(RealMatrix rows, const RealMatrix& basis) {
  const RealMatrix inside = product(rows_dotted(rows, basis), basis);
  for (std::size_t a = 0; a < rows.rows(); ++a) add_to_row(rows, a, -1, inside.row(a));
  return rows;
}

/// Any independent rows W stand for the fibre that they span, whose basis is (W W^T)^(-1/2) W.
Fit descend(const TuningSample& sample, const RealMatrix& start, const Terms& terms) {
  const double threshold = terms.threshold(start.rows());
  const double least_cost = 1e-3 * sample.glitches.weight;
  const auto objective = [&](std::span<const double> x, std::span<double> gradient) {
    const RealMatrix rows = as_rows(x, start.columns());
    const RealMatrix normaliser = symmetric_power(rows_dotted(rows, rows), -0.5);
    const RealMatrix basis = product(normaliser, rows);
    RealMatrix slope(basis.rows(), basis.columns());
    const double leak = sample.glitches.passing(basis, threshold, &slope);
    const double kept = sample.signals.passing(basis, threshold, &slope, -terms.exchange);
    const double cost = least_cost + Errors{leak, sample.signals.share() - kept}.cost(terms);
    slope = product(normaliser, outside(std::move(slope), basis));
    for (std::size_t i = 0; i < gradient.size(); ++i) gradient[i] = slope.data()[i] / cost;
    return std::log(cost);
  };
  std::vector<double> x(start.data(), start.data() + start.rows() * start.columns());
  const double log_cost = minimise(objective, x, gradient_tolerance, most_calls);
  const RealMatrix rows = as_rows(x, start.columns());
  return {product(symmetric_power(rows_dotted(rows, rows), -0.5), rows), log_cost};
}

/// The glitches' second moments. The quiet ones count most, since they are the ones that leak.
RealMatrix moments_of(const TriggerCloud& glitches) {
  RealMatrix scaled(glitches.centres.rows(), glitches.centres.columns());
  for (std::size_t n = 0; n < scaled.rows(); ++n) {
    const auto centre = glitches.centres.row(n);
    add_to_row(scaled, n, 1 / (first_dof + dot(centre, centre)), centre);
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

Errors errors_of(const TuningSample& sample, const RealMatrix& basis, const Terms& terms) {
  if (basis.rows() == 0) {
    const auto passing = [&](const FallbackValues& values) {
      return values.passing(terms.threshold(static_cast<std::size_t>(values.dof)));
    };
    return {passing(sample.fallback_glitches),
            sample.fallback_signals.share() - passing(sample.fallback_signals)};
  }
  const double threshold = terms.threshold(basis.rows());
  return {sample.glitches.passing(basis, threshold),
          sample.signals.share() - sample.signals.passing(basis, threshold)};
}

RealMatrix fit_fibre(const TuningSample& sample, const RealMatrix& start, const Terms& terms) {
  const RealMatrix moments = moments_of(sample.glitches);
  const std::size_t most = std::min(most_dof, moments.rows());
  Fit best = descend(
      sample, start.rows() > 0 ? start : leading_axes(moments, std::min(first_dof, most)), terms);

  const std::size_t dof_at_start = best.basis.rows();
  for (const bool grows : {true, false}) {
    if (best.basis.rows() != dof_at_start) break;
    for (std::size_t dof = dof_at_start; grows ? dof < most : dof > 1;) {
      const std::size_t step = 1 + dof / 10;
      dof = grows ? std::min(dof + step, most) : dof - step;
      Fit next = descend(sample, resized(best.basis, moments, dof), terms);
      if (!(next.log_cost < best.log_cost - least_gain)) break;
      best = std::move(next);
    }
  }
  return resized(best.basis, moments, best.basis.rows());
}

bool beats_fallback(const TuningSample& sample, const RealMatrix& basis, const Terms& terms) {
  Errors fitted = errors_of(sample, basis, terms);
  // One glitch more, for the kinds that training never met: a narrow fibre would miss them.
  fitted.leak = sample.held_out.passing(basis, terms.threshold(basis.rows())) +
                sample.fallback_glitches.weight;
  return fitted.cost(terms) < errors_of(sample, {}, terms).cost(terms);
}

}  // namespace gwchi2
