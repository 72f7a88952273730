#include "chi2/family.hpp"
#include "chi2/probes/power_bands.hpp"

namespace gwchi2 {
namespace {

/// The probes are the template's p bands of equal power. Projecting on them gives
///
///     chi^2 = sum_j |z_j - q_j z|^2 / q_j,    2 p - 2 degrees of freedom,
///
/// with q_j the bands' true shares of the power, which whole samples never make quite equal.
/// Allen, Phys. Rev. D 71, 062001 (2005); Dhurandhar et al. (2017), Sec. III B.
class Traditional : public Discriminator {
 public:
  Traditional(const BuildContext& context, BandCount bins)
      : Discriminator(context.bank, context.options), bins_(bins) {
    bins.require_samples(bank());
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    return probe_with_bands(h, bins_.of(bank().row(h.index())));
  }

  /// The bands do not overlap, so their powers alone give the projection.
  [[nodiscard]] Evaluator prepare(const Template& h) const override {
    if (options().tangent_free) return Discriminator::prepare(h);
    const PowerBands bands(h.vector(), bins_.of(bank().row(h.index())));
    const Projection projection(bands.gram(h.vector()), 1, Probes::Phases::both,
                                options().eigenvalue_cut);
    return {[bands, projection](const Vector& unit, const Vector& x) {
              Correlations with_all = bands.correlations(unit, x);
              with_all.push_back(dot(x, unit));
              return sum_of_squares(projection.coordinates(with_all), Probes::Phases::both);
            },
            projection.bytes()};
  }

 private:
  BandCount bins_;
};

/// PyCBC takes every q_j to be 1 / p: chi^2 = p sum_j |z_j|^2 - |z|^2.
Evaluator equal_bands_formula(const Bank& bank, BandCount count, const Template& h) {
  const std::size_t bins = count.of(bank.row(h.index()));
  return {[bins, bands = PowerBands(h.vector(), bins)](const Vector& unit, const Vector& x) {
            std::complex<double> z;
            double squares = 0;
            for (const std::complex<double> part : bands.correlations(unit, x)) {
              z += part;
              squares += std::norm(part);
            }
            return Chi2{static_cast<double>(bins) * squares - std::norm(z),
                        static_cast<int>(2 * bins - 2)};
          },
          bins * sizeof(std::size_t)};
}

Builder read(const ParseContext& parse) {
  // A band's vector runs to its end, and most of a template's power lies in its first tenth.
  parse.memory.working_templates = parse_number(parse.keys.text("bins")).value_or(16) / 10;
  return [bins = BandCount(parse.keys)](const BuildContext& context) {
    return std::make_unique<Traditional>(context, bins);
  };
}

Builder read_pycbc(const ParseContext& parse) {
  return [bins = BandCount(parse.keys)](const BuildContext& context) {
    bins.require_samples(context.bank);
    return std::make_unique<PycbcFormula>(
        context.bank, std::bind_front(equal_bands_formula, std::cref(context.bank), bins));
  };
}

}  // namespace

Family traditional_family() {
  return {.name = "traditional",
          .help = "Allen's test: is the SNR spread over frequency as the template's is?",
          .options = {{"bins", "16",
                       "the number of bands of equal power, or pycbc for its searches' rule"}},
          .read = read,
          .read_pycbc = read_pycbc,
          .pycbc_is_chi2_distributed = true,
          .coherent_by_default = true};
}

}  // namespace gwchi2
