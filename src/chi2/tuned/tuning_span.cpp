#include "chi2/tuned/tuning_span.hpp"

#include <algorithm>

#include "bank/tangents.hpp"
#include "numeric/linalg/truncated_svd.hpp"
#include "space/projection.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t max_glitch_axes = 30;

/// Weaker singular vectors hold nothing of any use, and much rounding.
constexpr double min_eigenvalue = 1e-4;

}  // namespace

TuningSpan::TuningSpan(const Bank& bank, const Template& h, const std::vector<Vector>& signals,
                       std::vector<Vector> glitches, std::optional<std::size_t> max_size) {
  std::vector<Vector> nearby = signals;
  std::ranges::move(gwchi2::tangents(bank, h), std::back_inserter(nearby));
  nearby = orthonormalised(nearby);
  for (const Vector& tangent : std::span(nearby).subspan(signals.size())) {
    axes_.push_back(tangent);
    axes_.push_back(std::complex<double>(0, 1) * tangent);
  }
  tangents_ = axes_.size();

  for (Vector& glitch : glitches) project_off(glitch, nearby);
  Probes rests{std::move(glitches), Probes::Phases::as_given};
  const Eigensystem system = leading_eigensystem(
      covariance(nearby, rests), max_size ? *max_size - tangents_ : max_glitch_axes);
  for (Vector& rest : rests.vectors) rest = normalised(std::move(rest));
  for (std::size_t i = system.values.size(); i-- > 0;) {
    if (!(system.values[i] > min_eigenvalue)) break;
    Vector axis;
    for (std::size_t j = 0; j < rests.vectors.size(); ++j)
      axis.add(rests.vectors[j], system.vectors(i, j));
    project_off(axis, nearby);
    axes_.push_back(normalised(std::move(axis)));
  }
}

std::vector<double> TuningSpan::coordinates(const Vector& x) const {
  std::vector<double> values;
  values.reserve(size());
  for (const Vector& axis : axes_) values.push_back(dot(x, axis).real());
  return values;
}

Vector TuningSpan::vector_at(std::span<const double> coordinates) const {
  Vector sum;
  for (std::size_t i = 0; i < size(); ++i) sum.add(axes_[i], coordinates[i]);
  return sum;
}

}  // namespace gwchi2
