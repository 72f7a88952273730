#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// Makes `joint` derive the components of each spin that is given by its magnitude. The direction
/// is isotropic by default. A model without precession takes the z component alone. `model` is null
/// if it is not known.
void derive_spins(OptionReader& reader, const Approximant* model, JointPrior& joint);

}  // namespace gwchi2
