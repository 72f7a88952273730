#pragma once

#include <span>

#include "campaign/population/population.hpp"

/// Keeps the rows of a table that a test learns from apart from those that it is scored on.
namespace gwchi2 {

inline constexpr Option training_share_option{
    "training_share", "",
    "the share of a table's rows that is kept for training and never scored; by default 0.5 if a "
    "test learns from them, and otherwise 0"};

/// Whether a test learns from this population or from one with the same rows, while one of those
/// has trials.
[[nodiscard]] bool is_learnt_from_and_scored(const Section& population, const Config& config);

/// Sets that share of `rows` aside.
void read_training_share(OptionReader& reader, const JointPrior& joint, bool is_split_by_default,
                         TableRows& rows);

/// Warns of each test that learns from rows which some population is scored on.
void warn_of_shared_rows(Config& config, std::span<const Population> populations, Faults& faults);

}  // namespace gwchi2
