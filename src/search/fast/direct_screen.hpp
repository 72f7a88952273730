#pragma once

#include "bank/bank.hpp"
#include "search/fast/lane_batch.hpp"

/// Direct screening filters with the template itself, in single precision, so its error is tiny.
namespace gwchi2 {

/// Screens h in every lane and window.
void screen_directly(const Template& h, LaneBatch& batch);

/// Screens again each template that has too many points on a shortlist, around those points.
/// Where there is a visitor, it resolves the template at once, which can rule out the later ones.
void rescreen_directly(PeakFinder& finder, LaneBatch& batch);

}  // namespace gwchi2
