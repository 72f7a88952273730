#include "chi2/family.hpp"
#include "chi2/power_bands.hpp"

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
  Traditional(const Workshop& workshop, std::size_t bins)
      : Discriminator(workshop.bank, workshop.options), bins_(bins) {
    PowerBands::require_samples(bank(), bins);
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    const PowerBands bands(h.vector(), bins_);
    return {{bands.pieces(h.vector())}, {std::bind_front(&PowerBands::correlations, bands)}};
  }

 private:
  std::size_t bins_;
};

Builder read(OptionReader& reader) {
  const auto bins = static_cast<std::size_t>(reader.integer("bins", 2, PowerBands::most_bands));
  return [bins](const Workshop& workshop) { return std::make_unique<Traditional>(workshop, bins); };
}

}  // namespace

Family traditional_family() {
  return {"traditional",
          "Allen's test: is the SNR spread over frequency as the template's is?",
          {{"bins", "16", "the number of bands of equal power"}},
          read};
}

}  // namespace gwchi2
