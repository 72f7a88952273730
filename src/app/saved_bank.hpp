#pragma once

#include "app/output_claim.hpp"
#include "bank/bank.hpp"

/// The placed bank of a run folder. Journals name templates by position, so all of them must come
/// from one bank. These are for the root alone.
namespace gwchi2 {

/// Whether the earlier work had this build and instruction set, and so the same set-up to the bit.
[[nodiscard]] bool is_from_this_build(const OutputClaim& claim);

/// Removes the journals, and notes that those to come are from this build.
void discard_journals(const RunFolder& folder);

/// No rows if none is saved, or if it is damaged.
[[nodiscard]] std::vector<BankRow> saved_bank(const RunFolder& folder);

/// Saves the bank that was just `placed`, and returns the one to use. If there are journals
/// already, that is the bank that they came from; if it cannot be told, they are discarded.
[[nodiscard]] std::vector<BankRow> save_bank(const World& world, const OutputClaim& claim,
                                             std::vector<BankRow> placed);

}  // namespace gwchi2
