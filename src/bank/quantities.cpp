#include "bank/quantities.hpp"

#include <array>

namespace gwchi2 {
namespace {

template <auto Member>
double member_of(const Binary& binary) {
  return std::invoke(Member, binary);
}

double total_msun_of(const Binary& binary) { return binary.mass1_msun + binary.mass2_msun; }

double chi_eff_of(const Binary& binary) {
  return (binary.mass1_msun * binary.spin1z + binary.mass2_msun * binary.spin2z) /
         total_msun_of(binary);
}

}  // namespace

std::span<const TemplateQuantity> template_quantities() {
  static constexpr std::array<TemplateQuantity, 8> all{{
      {"mass1_msun", member_of<&Binary::mass1_msun>},
      {"mass2_msun", member_of<&Binary::mass2_msun>},
      {"total_mass_msun", total_msun_of},
      {"chirp_mass_msun", member_of<&Binary::chirp_mass_msun>},
      {"eta", member_of<&Binary::symmetric_mass_ratio>},
      {"spin1z", member_of<&Binary::spin1z>},
      {"spin2z", member_of<&Binary::spin2z>},
      {"chi_eff", chi_eff_of},
  }};
  return all;
}

}  // namespace gwchi2
