#include "model/phenom_d_shape.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "model/inspiral.hpp"
#include "model/phenom_d_fits.hpp"
#include "model/polynomial.hpp"
#include "model/remnant.hpp"

namespace gwchi2 {
namespace {

/// M f where the inspiral's amplitude and phase end.
constexpr double inspiral_amplitude_end = 0.014;
constexpr double inspiral_phase_end = 0.018;

/// The derivative of a polynomial at x.
template <std::size_t Size>
double derivative(const std::array<double, Size>& terms, double x) {
  double sum = 0;
  for (std::size_t k = Size - 1; k > 0; --k) sum = sum * x + static_cast<double>(k) * terms[k];
  return sum;
}

double value_of(const ChirpPhase& phase, double f_hz) {
  const double x = std::cbrt(f_hz);
  return polynomial(phase.plain, x) / (f_hz * x * x) +
         polynomial(phase.logarithmic, x) * std::log(x);
}

double slope_of(const ChirpPhase& phase, double f_hz) {
  const double x = std::cbrt(f_hz);
  const double by_log_x =
      (x * derivative(phase.plain, x) - 5 * polynomial(phase.plain, x)) / (f_hz * x * x) +
      polynomial(phase.logarithmic, x) + phase.logarithmic[1] * x * std::log(x);
  return by_log_x / (3 * f_hz);
}

/// The post-Newtonian amplitude to 3PN in powers of v: the paper's Appendix B.
std::array<double, 7> pn_amplitude(const Binary& binary) {
  const double eta = binary.symmetric_mass_ratio();
  const auto of_eta = [eta](auto... terms) { return polynomial(std::array{terms...}, eta); };
  const double s = (binary.spin1z + binary.spin2z) / 2;
  const double a = (binary.spin1z - binary.spin2z) / 2;
  const double delta_a =
      a * (binary.mass1_msun - binary.mass2_msun) / (binary.mass1_msun + binary.mass2_msun);
  return {1,
          0,
          of_eta(-323.0 / 224, 451.0 / 168),
          27.0 / 8 * delta_a + s * of_eta(27.0 / 8, -11.0 / 6),
          of_eta(-27312085.0 / 8128512, -1975055.0 / 338688, 105271.0 / 24192) +
              a * a * of_eta(-81.0 / 32, 8.0) - 81.0 / 16 * delta_a * s +
              s * s * of_eta(-81.0 / 32, 17.0 / 8),
          pi * of_eta(-85.0 / 64, 85.0 / 16) + delta_a * of_eta(285197.0 / 16128, -1579.0 / 4032) +
              s * of_eta(285197.0 / 16128, -15317.0 / 672, -2227.0 / 1008),
          of_eta(-177520268561.0 / 8583708672, 545384828789.0 / 5007163392 - 205.0 / 48 * pi * pi,
                 -3248849057.0 / 178827264, 34473079.0 / 6386688) +
              a * a * of_eta(1614569.0 / 64512, -1873643.0 / 16128, 2167.0 / 42) +
              s * s * of_eta(1614569.0 / 64512, -61391.0 / 1344, 57451.0 / 4032) +
              delta_a * s * of_eta(1614569.0 / 32256, -165961.0 / 2688) +
              pi * (31.0 / 12 * delta_a + s * of_eta(31.0 / 12, -7.0 / 3))};
}

std::array<double, 10> inspiral_amplitude(const Binary& binary, const PhenomDFits& fits) {
  const std::array<double, 7> pn = pn_amplitude(binary);
  const double cbrt_mass = std::cbrt(binary.total_mass_s());
  std::array<double, 10> terms{};
  double of_mass = 1;
  double of_pi = 1;
  for (std::size_t k = 0; k < terms.size(); ++k, of_mass *= cbrt_mass, of_pi *= std::cbrt(pi))
    terms[k] = of_mass * (k < pn.size() ? of_pi * pn[k] : fits.rho[k - pn.size()]);
  return terms;
}

/// A function's value and slope at one point.
struct Tangent {
  double value;
  double slope;
};

/// The quartic with these tangents at 0 and 1, and the value `middle` at 1/2.
std::array<double, 5> quartic_through(Tangent start, double middle, Tangent end) {
  // Hermite's cubic, plus a multiple of u^2 (1 - u)^2.
  const double rise = end.value - start.value;
  const double bulge = 16 * middle - 8 * (start.value + end.value) - 2 * (start.slope - end.slope);
  return {start.value, start.slope, 3 * rise - 2 * start.slope - end.slope + bulge,
          start.slope + end.slope - 2 * rise - 2 * bulge, bulge};
}

PhenomDAmplitude amplitude_of(const Binary& binary, const PhenomDFits& fits, QuasinormalMode mode) {
  const double mass_s = binary.total_mass_s();
  const double width = fits.gamma[2] * mode.damping;
  const Lorentzian ringdown{fits.gamma[0] / width, fits.gamma[1], mode.frequency / mass_s,
                            width / mass_s};
  const std::array<double, 10> inspiral = inspiral_amplitude(binary, fits);

  const double from_hz = inspiral_amplitude_end / mass_s;
  const double to_hz = ringdown.peak_hz();
  const double x = std::cbrt(from_hz);
  const Tangent start{polynomial(inspiral, x),
                      (to_hz - from_hz) * derivative(inspiral, x) / (3 * x * x)};
  const Tangent end{ringdown.at(to_hz), (to_hz - from_hz) * ringdown.slope(to_hz)};
  return {inspiral, from_hz, quartic_through(start, fits.v2, end), to_hz, ringdown};
}

/// Adds the line to `phase` that raises its value and slope at one frequency by `gap`.
void add_line(LatePhase& phase, double f_hz, Tangent gap) {
  phase.constant += gap.value - gap.slope * f_hz;
  phase.linear += gap.slope;
}

/// The paper's three phases, each with its own origins of time and phase.
PhenomDPhase unjoined_phase(const Binary& binary, const PhenomDFits& fits, QuasinormalMode mode) {
  const double mass_s = binary.total_mass_s();
  const double scale = -1 / (two_pi * binary.symmetric_mass_ratio());

  ChirpPhase inspiral = chirp_phase(PnPhase::for_phenom_d(binary), binary);
  const double cbrt_mass = std::cbrt(mass_s);
  double of_mass = mass_s;
  for (std::size_t i = 0; i < fits.sigma.size(); ++i, of_mass *= cbrt_mass) {
    inspiral.plain[PnPhase::terms + i] =
        scale * fits.sigma[i] * of_mass * 3 / static_cast<double>(3 + i);
  }
  const auto& beta = fits.beta;
  const auto& alpha = fits.alpha;
  return {inspiral,
          inspiral_phase_end / mass_s,
          {.linear = scale * beta[0] * mass_s,
           .logarithmic = scale * beta[1],
           .inverse_cube = -scale * beta[2] / (3 * mass_s * mass_s * mass_s)},
          mode.frequency / (2 * mass_s),
          {.linear = scale * alpha[0] * mass_s,
           .inverse = -scale * alpha[1] / mass_s,
           .three_quarters = scale * alpha[2] * 4 / 3 * std::sqrt(mass_s * std::sqrt(mass_s))},
          {scale * alpha[3], alpha[4] * mode.frequency / mass_s, mode.damping / mass_s}};
}

void join_regions(PhenomDPhase& phase) {
  const double first = phase.intermediate_from_hz;
  add_line(phase.intermediate, first,
           {value_of(phase.inspiral, first) - phase.intermediate.at(first),
            slope_of(phase.inspiral, first) - phase.intermediate.slope(first)});
  const double second = phase.ringdown_from_hz;
  add_line(
      phase.ringdown, second,
      {phase.intermediate.at(second) - phase.ringdown.at(second) - phase.step.at(second),
       phase.intermediate.slope(second) - phase.ringdown.slope(second) - phase.step.slope(second)});
}

}  // namespace

double LatePhase::at(double f_hz) const {
  return constant + linear * f_hz + logarithmic * std::log(f_hz) +
         (inverse + inverse_cube / (f_hz * f_hz)) / f_hz +
         three_quarters * std::sqrt(f_hz * std::sqrt(f_hz));
}

double LatePhase::slope(double f_hz) const {
  return linear + (logarithmic - (inverse + 3 * inverse_cube / (f_hz * f_hz)) / f_hz) / f_hz +
         0.75 * three_quarters / std::sqrt(std::sqrt(f_hz));
}

double PhaseStep::at(double f_hz) const { return turns * std::atan((f_hz - centre_hz) / width_hz); }

double PhaseStep::slope(double f_hz) const {
  return turns * width_hz / (width_hz * width_hz + (f_hz - centre_hz) * (f_hz - centre_hz));
}

double PhenomDPhase::at(double f_hz) const {
  if (f_hz < intermediate_from_hz) return value_of(inspiral, f_hz);
  return f_hz < ringdown_from_hz ? intermediate.at(f_hz) : ringdown.at(f_hz) + step.at(f_hz);
}

double Lorentzian::at(double f_hz) const {
  const double u = (f_hz - centre_hz) / width_hz;
  return height * std::exp(-decay * u) / (1 + u * u);
}

double Lorentzian::slope(double f_hz) const {
  const double u = (f_hz - centre_hz) / width_hz;
  return -at(f_hz) * (decay + 2 * u / (1 + u * u)) / width_hz;
}

double Lorentzian::peak_hz() const {
  // A decay above 1 leaves no maximum, and the model then drops the root.
  const double root = decay < 1 ? std::sqrt(1 - decay * decay) : 0;
  return std::abs(centre_hz + width_hz * (root - 1) / decay);
}

PhenomDAmplitude phenom_d_amplitude(const Binary& binary) {
  return amplitude_of(binary, phenom_d_fits(binary), ringdown_of(binary));
}

PhenomDShape phenom_d_shape(const Binary& binary, double reference_hz) {
  const PhenomDFits fits = phenom_d_fits(binary);
  const QuasinormalMode mode = ringdown_of(binary);
  PhenomDShape shape{amplitude_of(binary, fits, mode), unjoined_phase(binary, fits, mode)};
  PhenomDPhase& phase = shape.phase;

  // LAL takes the time of the peak from the ringdown's phase before it is joined.
  const double peak_hz = shape.amplitude.ringdown_from_hz;
  const double delay_s = phase.ringdown.slope(peak_hz) + phase.step.slope(peak_hz);
  phase.inspiral.plain[8] -= delay_s;
  join_regions(phase);

  const double offset = phase.at(reference_hz);
  phase.inspiral.plain[5] -= offset;
  phase.intermediate.constant -= offset;
  phase.ringdown.constant -= offset;
  return shape;
}

}  // namespace gwchi2
