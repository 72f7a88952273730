#include "chi2/family.hpp"
#include "chi2/probes/template_probes.hpp"
#include "space/lags.hpp"

namespace gwchi2 {
namespace {

/// The probes are the template itself at other times, so the test asks whether the SNR series has
/// the shape of the template's autocorrelation.
class Autocorrelation : public Discriminator {
 public:
  Autocorrelation(const BuildContext& context, std::int64_t lags, double step_s,
                  Probes::Phases phases)
      : Discriminator(context.bank, context.options),
        lags_(lags),
        step_s_(step_s),
        phases_(phases) {
    require_lag_in_segment(bank().space(), "lag_step_s", static_cast<double>(lags) * step_s);
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    Probes probes{{}, phases_};
    for (std::int64_t n = -lags_; n <= lags_; ++n) {
      if (n != 0)
        probes.vectors.push_back(
            bank().space().delayed(h.vector(), static_cast<double>(n) * step_s_));
    }
    return {std::move(probes), {[this](const Vector& unit, const Vector& x) {
              return correlations_around(bank().space(), x, unit, step_s_,
                                         static_cast<std::size_t>(lags_));
            }}};
  }

 private:
  std::int64_t lags_;
  double step_s_;
  Probes::Phases phases_;
};

Builder read(const ParseContext& parse) {
  const std::int64_t lags = parse.keys.integer("lags", 1, 256);
  const double step_s = parse.keys.number("lag_step_s", {1e-6, 1e5});
  parse.memory.working_templates = static_cast<double>(2 * lags);
  return [lags, step_s, phases = read_phases(parse.keys)](const BuildContext& context) {
    return std::make_unique<Autocorrelation>(context, lags, step_s, phases);
  };
}

Builder read_pycbc(const ParseContext& parse) {
  // PyCBC has no limit. This one only stops rounding error from counting as a residual.
  constexpr double max_overlap = 1 - 1e-5;
  return as_sum_of_residuals(read(parse), max_overlap);
}

}  // namespace

Family autocorrelation_family() {
  return {"autocorrelation",
          "does the SNR fall off in time as the template's autocorrelation does?",
          {{"lags", "7", "the number of lags on either side of the trigger"},
           {"lag_step_s", "0.00390625", "the time between them"},
           phases_option},
          read,
          read_pycbc};
}

}  // namespace gwchi2
