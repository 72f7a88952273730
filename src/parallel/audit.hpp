#pragma once

#include <span>
#include <string>
#include <vector>

#include "campaign/campaign.hpp"
#include "io/run/result_format.hpp"
#include "io/run/row_store.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

struct AuditFindings {
  Audit audit;
  double cpu_s = 0;
  std::vector<std::string> warnings;  ///< of the first few misses, and of trials left empty
};

/// Searches some of the stored trials again with the reference engine, and compares the SNRs, the
/// norms of the injections, and each ranking's best trigger over the bank.
///
/// The ranks share the sample, which takes turns among the populations that are searched. It has
/// as many trials as fit in a fiftieth of `trials_cpu_s`, and at least one. If any population has
/// a trigger_snr, it starts with the trial whose injection the bank sees least of.
[[nodiscard]] AuditFindings audit_sample(const World& world, const Campaign& campaign,
                                         const RowStore& store, std::span<const Batch> quota,
                                         double trials_cpu_s);

/// A line or none for the user, which is loud if there was a miss.
[[nodiscard]] std::vector<std::string> audit_text(const Audit& audit);

}  // namespace gwchi2
