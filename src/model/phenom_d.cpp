#include "model/phenom_d.hpp"

#include <algorithm>
#include <cmath>

#include "model/inspiral.hpp"
#include "space/vector_parts.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/phenom_d.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h:
#include <hwy/contrib/math/math-inl.h>

#include "numeric/simd/simd-inl.hpp"

// Each kernel writes one region, begin <= k < end, in whole vectors. It keeps the samples before
// its region and overwrites some after it, so the regions must be written in rising order.
HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

/// Stores at k those lanes that lie at or past `begin`.
template <class Tag>
HWY_INLINE void store_from(std::size_t begin, hn::Vec<Tag> values, Tag tag, float* out,
                           std::size_t k) {
  if (k < begin)
    values = hn::IfThenElse(hn::FirstN(tag, begin - k), hn::Load(tag, out + k), values);
  hn::Store(values, tag, out + k);
}

HWY_INLINE Floats single(double value) { return broadcast(static_cast<float>(value)); }

/// out_k = phase(f_k), minus its whole turns
void late_turns(LatePhase phase, const PhenomD::Tables& tables, std::size_t begin, std::size_t end,
                float* out) {
  constexpr hn::CappedTag<double, max_lanes / 2> doubles;
  constexpr hn::Rebind<float, decltype(doubles)> as_many_floats;
  const double* f = tables.f.data();
  const double* log_f = tables.log_f.data();
  const double* inverse_f = tables.inverse_f.data();
  const double* f_three_quarters = tables.f_three_quarters.data();

  for (std::size_t k = begin - begin % hn::Lanes(doubles); k < end; k += hn::Lanes(doubles)) {
    const auto inverse = hn::Load(doubles, inverse_f + k);
    auto sum = hn::MulAdd(hn::Set(doubles, phase.inverse_cube), hn::Mul(inverse, inverse),
                          hn::Set(doubles, phase.inverse));
    sum = hn::MulAdd(sum, inverse, hn::Set(doubles, phase.constant));
    sum = hn::MulAdd(hn::Set(doubles, phase.linear), hn::Load(doubles, f + k), sum);
    sum = hn::MulAdd(hn::Set(doubles, phase.logarithmic), hn::Load(doubles, log_f + k), sum);
    sum = hn::MulAdd(hn::Set(doubles, phase.three_quarters),
                     hn::Load(doubles, f_three_quarters + k), sum);
    store_from(begin, hn::DemoteTo(as_many_floats, hn::Sub(sum, hn::Round(sum))), as_many_floats,
               out, k);
  }
}

/// out_k += step(f_k), minus the whole turns
void add_step(PhaseStep step, const float* f, std::size_t begin, std::size_t end, float* out) {
  for (std::size_t k = begin - begin % lanes; k < end; k += lanes) {
    const Floats u = hn::Mul(hn::Sub(hn::Load(floats, f + k), single(step.centre_hz)),
                             single(1 / step.width_hz));
    const Floats sum =
        hn::MulAdd(single(step.turns), hn::Atan(floats, u), hn::Load(floats, out + k));
    store_from(begin, hn::Sub(sum, hn::Round(sum)), floats, out, k);
  }
}

/// out_k = weights_k sum_j terms_j u^j, where u runs from 0 to 1 as x_k crosses `unit`
void weighted_polynomial(std::span<const double> terms, Interval unit, const float* x,
                         const float* weights, std::size_t begin, std::size_t end, float* out) {
  std::array<float, std::tuple_size_v<decltype(PhenomDAmplitude::inspiral)>> singles{};
  std::ranges::copy(terms, singles.begin());
  for (std::size_t k = begin - begin % lanes; k < end; k += lanes) {
    const Floats u = hn::Mul(hn::Sub(hn::Load(floats, x + k), single(unit.low)),
                             single(1 / (unit.high - unit.low)));
    Floats sum = hn::Zero(floats);
    for (std::size_t j = terms.size(); j-- > 0;) sum = hn::MulAdd(sum, u, broadcast(singles[j]));
    store_from(begin, hn::Mul(sum, hn::Load(floats, weights + k)), floats, out, k);
  }
}

/// out_k = weights_k bell(f_k)
void weighted_lorentzian(Lorentzian bell, const float* f, const float* weights, std::size_t begin,
                         std::size_t end, float* out) {
  for (std::size_t k = begin - begin % lanes; k < end; k += lanes) {
    const Floats u = hn::Mul(hn::Sub(hn::Load(floats, f + k), single(bell.centre_hz)),
                             single(1 / bell.width_hz));
    const Floats decayed = hn::Mul(hn::Exp(floats, hn::Mul(u, single(-bell.decay))),
                                   hn::Mul(single(bell.height), hn::Load(floats, weights + k)));
    store_from(begin, hn::Div(decayed, hn::MulAdd(u, u, broadcast(1.0F))), floats, out, k);
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(late_turns);
HWY_EXPORT(add_step);
HWY_EXPORT(weighted_polynomial);
HWY_EXPORT(weighted_lorentzian);

namespace {

template <class Number>
Aligned<Number> tabulated(const DataSpace& space, double (*function)(double)) {
  Aligned<Number> table(kernels::padded(space.size()));
  for (std::size_t k = 0; k < table.size(); ++k)
    table[k] = static_cast<Number>(function(space.frequency_hz(k)));
  return table;
}

double norm_of(const float* amplitude, std::size_t begin, std::size_t end) {
  const kernels::View twice{amplitude, amplitude};
  return std::sqrt(kernels::dot(twice, twice, begin, end).real() / 2);
}

}  // namespace

PhenomD::PhenomD(const DataSpace& space)
    : space_(space),
      chirp_(space),
      tables_{tabulated<double>(space, [](double f) { return f; }),
              tabulated<double>(space, [](double f) { return std::log(f); }),
              tabulated<double>(space, [](double f) { return 1 / f; }),
              tabulated<double>(space, [](double f) { return std::sqrt(f * std::sqrt(f)); }),
              tabulated<float>(space, [](double f) { return f; }),
              tabulated<float>(space, [](double f) { return std::cbrt(f); })} {}

double PhenomD::end_hz(const Binary& binary) const { return 0.2 / binary.total_mass_s(); }

std::string PhenomD::beyond_calibration(const Binary& binary) const {
  const double ratio =
      std::max(binary.mass1_msun / binary.mass2_msun, binary.mass2_msun / binary.mass1_msun);
  const double spin = std::max(std::abs(binary.spin1z), std::abs(binary.spin2z));
  // Banks stored in single precision lie a rounding error outside their limits.
  constexpr double slack = 1 + 1e-6;
  if (ratio <= 18 * slack && spin <= (ratio <= slack ? 0.98 : 0.85) * slack) return {};
  return "mass ratios up to 18, and spins up to 0.85 (0.98 for equal masses)";
}

std::size_t PhenomD::first_sample_from(double f_hz, std::size_t end) const {
  const double sample = std::ceil((f_hz - space_.frequency_hz(0)) * space_.grid().duration_s);
  return static_cast<std::size_t>(std::clamp(sample, 0.0, static_cast<double>(end)));
}

void PhenomD::write_turns(const PhenomDPhase& phase, std::size_t end, float* turns) const {
  const std::size_t first = first_sample_from(phase.intermediate_from_hz, end);
  const std::size_t second = std::max(first, first_sample_from(phase.ringdown_from_hz, end));
  chirp_.reduced_turns(phase.inspiral, kernels::padded(first), turns);
  HWY_DYNAMIC_DISPATCH(late_turns)(phase.intermediate, tables_, first, second, turns);
  HWY_DYNAMIC_DISPATCH(late_turns)(phase.ringdown, tables_, second, end, turns);
  HWY_DYNAMIC_DISPATCH(add_step)(phase.step, tables_.single_f.data(), second, end, turns);
}

void PhenomD::write_amplitude(const PhenomDAmplitude& amplitude, std::size_t end,
                              float* whitened) const {
  const Interval middle{amplitude.intermediate_from_hz, amplitude.ringdown_from_hz};
  const std::size_t first = first_sample_from(middle.low, end);
  const std::size_t second = std::max(first, first_sample_from(middle.high, end));
  const float* f = tables_.single_f.data();
  const float* weights = chirp_.amplitude().data();
  HWY_DYNAMIC_DISPATCH(weighted_polynomial)
  (amplitude.inspiral, {0, 1}, tables_.single_cbrt_f.data(), weights, 0, first, whitened);
  HWY_DYNAMIC_DISPATCH(weighted_polynomial)
  (amplitude.intermediate, middle, f, weights, first, second, whitened);
  HWY_DYNAMIC_DISPATCH(weighted_lorentzian)(amplitude.ringdown, f, weights, second, end, whitened);
}

Signal PhenomD::generate(const Binary& binary, double start_hz) const {
  const std::size_t begin = space_.sample_at(start_hz);
  const std::size_t end = space_.sample_at(end_hz(binary));
  if (begin >= end) return {};
  const PhenomDShape shape = phenom_d_shape(binary, std::max(start_hz, space_.grid().f_low_hz));

  // The vector's own parts hold the phase and the amplitude, until polar() combines them.
  Vector unit(end);
  const kernels::Span parts = VectorParts::span(unit);
  write_turns(shape.phase, end, parts.re);
  write_amplitude(shape.amplitude, end, parts.im);
  std::fill_n(parts.im, begin, 0.0F);
  VectorParts::clear_padding(unit);

  const double share = norm_of(parts.im, begin, end);
  if (!(share > 0)) return {Vector(end)};
  kernels::polar(parts, static_cast<float>(1 / share), parts.im, parts.re, kernels::padded(end));
  return {std::move(unit), newtonian_amplitude(binary) * chirp_.amplitude_norm() * share};
}

double PhenomD::sigma(const Binary& binary, const Orientation& orientation) const {
  const std::size_t end = space_.sample_at(end_hz(binary));
  Aligned<float> amplitude(kernels::padded(end));
  write_amplitude(phenom_d_amplitude(binary), end, amplitude.data());
  return newtonian_amplitude(binary) * chirp_.amplitude_norm() * norm_of(amplitude.data(), 0, end) *
         std::abs(orientation.dominant_mode_response());
}

}  // namespace gwchi2
#endif
