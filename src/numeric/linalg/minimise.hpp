#pragma once

#include <functional>
#include <span>
#include <vector>

namespace gwchi2 {

class SharedWork;

/// Returns a function's value at x, and writes its gradient there.
using Objective = std::function<double(std::span<const double> x, std::span<double> gradient)>;

/// Moves x downhill until the gradient's norm is under `tolerance`, or the objective has been
/// called about `max_calls` times. Leaves x at the best point found, and returns the value there.
///
/// This is the L-BFGS of PETSc's TAO, on this rank alone.
double minimise(const Objective& objective, std::vector<double>& x, double tolerance,
                int max_calls);

/// The same for an objective that shares its work out, and that every rank must call. One rank
/// takes the steps and sends each point to the others, so none can part from the rest by rounding.
void minimise_together(const Objective& objective, std::vector<double>& x, double tolerance,
                       int max_calls, SharedWork& work);

}  // namespace gwchi2
