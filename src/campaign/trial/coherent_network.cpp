#include "campaign/trial/coherent_network.hpp"

#include "campaign/trial/network_segments.hpp"
#include "chi2/prepared_cache.hpp"
#include "search/coherent/coherent_search.hpp"

namespace gwchi2 {
namespace {

/// An audit cannot afford the reference engine at every point of a grid.
CoherentSearch::Method method_of(const SearchSpec& search, const EngineKind& engine) {
  using enum CoherentSearch::Method;
  if (!engine.is_brute_force) return scan;
  return search.engine->is_brute_force ? every_point : spot_check;
}

/// Both phases of each polarisation of the trigger's template, orthonormal.
std::vector<Vector> signal_space(const Network& network, const Pointing& pointing,
                                 const NetworkData& data, const Template& h) {
  NetworkVector seen;
  for (std::size_t d = 0; d < network.size(); ++d) seen.push_back(network.weighted(d, h.vector()));
  std::vector<Vector> polarisations;
  for (std::size_t j = 0; j < network.polarisations(); ++j) {
    PerDetector<std::complex<double>> pattern;
    std::ranges::copy(pointing.patterns[j], pattern.begin());
    polarisations.push_back(data.embedded(pattern, seen));
  }
  std::vector<Vector> basis;
  for (const Vector& unit : orthonormalised(polarisations))
    basis.insert(basis.end(), {unit, std::complex<double>(0, 1) * unit});
  return basis;
}

/// The unit vector in that space on which the data have the trigger's SNR and phase.
Vector best_fit(std::span<const Vector> signal_space, const Trigger& trigger) {
  if (signal_space.size() == 2 || trigger.snr() == 0) return signal_space[0];
  const std::complex<double> to_unit = std::polar(1 / trigger.snr(), -std::arg(trigger.z));
  return (to_unit * trigger.z * signal_space[0]).add(signal_space[2], to_unit * trigger.z_second);
}

class NetworkSearch : public BatchSearch {
 public:
  NetworkSearch(const CampaignSpec& spec, const CoherentNetwork& network, const EngineKind& engine,
                SharedWork& work)
      : maker_(spec, network.bank().mean().reach()),
        bank_(&network.bank()),
        tests_(&network.tests()),
        engine_(engine.make(bank_->mean(), work, {})),
        search_(*bank_, spec.search.sky_points, method_of(spec.search, engine)),
        evaluators_(*tests_) {}

  void load_unit_injections(const Population& population, std::span<Outcome> outcomes) override {
    found_.clear();
    for (Outcome& outcome : outcomes) {
      const NetworkVector unit = maker_.unit_injection(population, outcome);
      loaded_.push_back({bank_->pointing(outcome.injection.sky.from_earth), unit, unit});
    }
  }

  void load(const Population& population, std::span<Outcome> outcomes) override {
    found_.clear();
    for (Outcome& outcome : outcomes)
      loaded_.push_back(data_of(population, outcome, evaluators_.reach(bank_->mean())));
  }

  std::vector<Trigger> loudest(Window window, double min_snr) override {
    found_ = search_.loudest(*engine_, std::exchange(loaded_, {}), window, min_snr);
    return triggers();
  }

  std::vector<Trigger> measure(std::size_t template_index, std::int64_t sample) override {
    for (SkyAlignedData& data : std::exchange(loaded_, {}))
      found_.push_back(search_.measured(std::move(data), template_index, sample));
    return triggers();
  }

  void run_tests(std::size_t index, Outcome& outcome) override { evaluate(index, outcome); }

  /// Its vectors are in the direct sum, as the detectors record them.
  Replay replay(const Population& population, Outcome outcome) override {
    const Network& network = bank_->network();
    const DataSpace& space = network.mean_space();
    const NetworkData data = evaluate(0, outcome);
    SkyAlignedData whole = data_of(population, outcome, space.size());
    for (std::size_t d = 0; d < network.size(); ++d)
      whole.data[d] = space.delayed(std::move(whole.data[d]), whole.pointing.delays_s[d]);

    const std::vector<Vector> signals = signal_space(
        network, found_[0].pointing, data, bank_->mean().at(outcome.trigger.template_index));
    Replay replay{
        outcome, network.joined(whole.data), best_fit(signals, outcome.trigger), {}, signals};
    for (std::size_t test = 0; test < tests_->size(); ++test) {
      const NetworkStatistic& statistic = *(*tests_)[test];
      if (statistic.has_fibre()) replay.fibres[test] = statistic.fibre(data).basis();
    }
    return replay;
  }

  [[nodiscard]] double setup_cpu_s() const override { return evaluators_.cpu_s(); }

 private:
  /// The first `size` samples of a trial's data. Notes the injection's norm in each detector.
  SkyAlignedData data_of(const Population& population, Outcome& outcome, std::size_t size) {
    SkyAlignedData aligned{.pointing = bank_->pointing(outcome.injection.sky.from_earth),
                           .transient = maker_.injection(population, outcome, size),
                           .is_noisy = population.is_noisy(),
                           .is_real = population.noise.strain != nullptr};
    for (std::size_t d = 0; d < aligned.transient.size(); ++d) {
      aligned.data.push_back(maker_.noise(population, outcome.trial, d, size).data);
      aligned.data[d].add(aligned.transient[d]);
    }
    return aligned;
  }

  [[nodiscard]] std::vector<Trigger> triggers() const {
    std::vector<Trigger> all(found_.size());
    std::ranges::transform(found_, all.begin(), &CoherentTrigger::trigger);
    return all;
  }

  /// Completes an outcome, and returns the data as its tests saw them.
  NetworkData evaluate(std::size_t index, Outcome& outcome) {
    CoherentTrigger& found = found_[index];
    NetworkData data(*bank_, found.pointing, found.trigger, std::move(found.data),
                     std::move(found.streams));
    outcome.found_at = outcome.injection.sky.moved_to(found.pointing.sky);
    for (std::size_t d = 0; d < outcome.detectors.size(); ++d) {
      outcome.detectors[d].z = data.z_in(d);
      outcome.detectors[d].time_s = data.arrival_s(d);
    }
    const Template& h = data.channel(NetworkData::Kind::polarisation, 0).h;
    for (std::size_t test = 0; test < tests_->size(); ++test)
      outcome.chi2.push_back(evaluators_.at(h, test).apply(data));
    return data;
  }

  NetworkSegments maker_;
  const NetworkBank* bank_;
  const NetworkStatistics* tests_;
  std::unique_ptr<Engine> engine_;
  CoherentSearch search_;
  PreparedCache<NetworkStatistic> evaluators_;
  std::vector<SkyAlignedData> loaded_;  // until they are searched, and move into found_
  std::vector<CoherentTrigger> found_;
};

}  // namespace

std::unique_ptr<BatchSearch> CoherentNetwork::make_search(const EngineKind& engine,
                                                          SharedWork& work) const {
  return std::make_unique<NetworkSearch>(*spec_, *this, engine, work);
}

}  // namespace gwchi2
