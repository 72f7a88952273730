#include "chi2/family.hpp"
#include "chi2/network/network_statistic.hpp"

namespace gwchi2 {
namespace {

/// The probes are the template in each detector. With the two polarisations projected out,
///
///     chi^2 = sum_d |z_d|^2 - snr^2,    2 D - 4 degrees of freedom.
///
/// Harry & Fairhurst, Phys. Rev. D 83, 084002 (2011).
NetworkBuilder read(const ParseContext& parse) {
  parse.keys.set_default("eigenvalue_cut", "0");
  const std::size_t count = parse.network != nullptr ? parse.network->size() : 1;
  if (parse.network != nullptr && !parse.in_network) {
    parse.keys.fault("family",
                     "a null stream needs a coherent search, and with rankings each detector is "
                     "searched by itself. Remove this test, or the rankings.");
  } else if (count < 3 && (parse.network != nullptr || !parse.in_network)) {
    parse.keys.fault("family",
                     "a null stream needs three detectors, since a wave's two polarisations can "
                     "explain anything in {}. Add {}, or remove this test.",
                     count == 1 ? "one" : "two",
                     count == 1 ? "sections such as [detector.L1] and [detector.V1]"
                                : "a third [detector.NAME]");
  }
  return [](const NetworkBuildContext& context) {
    return std::make_unique<NetworkStatistic>(
        context.bank, std::vector<NetworkStatistic::Part>{{NetworkStatistic::Kind::null_stream}},
        context.options);
  };
}

}  // namespace

Family null_stream_family() {
  return {.name = "null-stream",
          .help = "in three or more detectors: do their SNRs fit one wave from this direction?",
          .read_network = read};
}

}  // namespace gwchi2
