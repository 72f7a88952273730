#include "space/design_curves.hpp"

#include <array>

namespace gwchi2 {
namespace {

// NOLINTBEGIN(modernize-avoid-c-arrays): the tables give the lengths
constexpr double aligo[] = {
#include "curves/LIGO-T0900288-v3-ZERO_DET_high_P.inc"
};
constexpr double aplus[] = {
#include "curves/LIGO-T1800042-v5-aLIGO_APLUS.inc"
};
constexpr double virgo[] = {
#include "curves/LIGO-P1200087-v18-AdV_DESIGN.inc"
};
constexpr double kagra[] = {
#include "curves/LIGO-T1600593-v1-KAGRA_Design.inc"
};
// NOLINTEND(modernize-avoid-c-arrays)

constexpr std::array<DesignCurve, 4> all_curves{{
    {"aligo-design", "Advanced LIGO, zero-detuned high power (LIGO-T0900288-v3)", aligo},
    {"aplus-design", "LIGO A+ (LIGO-T1800042-v5)", aplus},
    {"virgo-design", "Advanced Virgo (LIGO-P1200087-v18)", virgo, "V1"},
    {"kagra-design", "KAGRA (LIGO-T1600593-v1)", kagra, "K1"},
}};

}  // namespace

std::span<const DesignCurve> design_curves() { return all_curves; }

}  // namespace gwchi2
