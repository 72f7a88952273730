#include "studies/synthesis/stream_recipe.hpp"

#include <algorithm>
#include <cmath>

#include "campaign/trial/network_transient.hpp"
#include "campaign/trial/single_detector.hpp"
#include "core/constants.hpp"
#include "core/random.hpp"
#include "strain/unwhiten.hpp"

namespace gwchi2 {
namespace {

/// Each detector of a network takes its glitches from its own range of trials.
constexpr std::uint64_t trials_per_detector = 1 << 28;

/// The campaign of one of a network's detectors, so that its glitches are scaled as in that alone.
CampaignSpec alone_in(CampaignSpec spec, std::size_t detector) {
  const std::shared_ptr<const Network> network = spec.data.network;
  spec.data = {.curve = network->site(detector).curve,
               .space = network->site(detector).space,
               .detector = std::string(network->name(detector))};
  spec.search.sky_points = 0;
  for (Population& population : spec.populations) {
    if (const Source& glitch = population.network_sources.glitch[detector])
      population.source = glitch;
    population.network.reset();
  }
  return spec;
}

}  // namespace

StreamRecipe::StreamRecipe(const Campaign& campaign, std::size_t detector, SharedWork& work)
    : campaign_(&campaign),
      network_(campaign.spec().data.network.get()),
      detector_(detector),
      work_(&work) {
  if (network_ == nullptr) return;
  Faults repeated;  // the network's campaign has given the same warnings
  alone_ = std::make_unique<Campaign>(alone_in(campaign.spec(), detector), work, repeated);
}

std::string StreamRecipe::noise_name() const {
  return network_ != nullptr ? "stream\n" + spec().data.detector : "stream";
}

Warnings StreamRecipe::warnings() const {
  Warnings all;
  for (const Population& population : campaign_->spec().populations) {
    const std::string name = population.section.name();
    if (population.section.find("file") != nullptr) {
      all.push_back(fmt::format(
          "the injections of [{}] are spread evenly through the stream, and not put at the times "
          "tc of their file. The output lists their times.",
          name));
    }
    if (!population.network) continue;
    if (population.network->coincidence > 0) {
      all.push_back(fmt::format(
          "{}.coincidence has no use here: each detector's stream has its own glitches.", name));
    }
    const auto [low, high] = population.network->ra_rad.support();
    if (population.network_sources.signal && high - low < 0.99 * two_pi) {
      all.push_back(fmt::format(
          "the signals of [{}] keep the direction that ra_rad and time_gps give them from the "
          "Earth. The output lists the ra_rad which that has at their times in the stream.",
          name));
    }
  }
  return all;
}

bool StreamRecipe::is_shared(std::size_t population) const {
  return static_cast<bool>(campaign_->spec().populations[population].network_sources.signal);
}

std::vector<std::size_t> StreamRecipe::owners(std::size_t population) const {
  const Population& one = campaign_->spec().populations[population];
  if (!one.source) return {};
  return one.network && !is_shared(population) ? one.network->glitch_detectors
                                               : std::vector{detector_};
}

bool StreamRecipe::is_poisson(std::size_t population) const {
  return network_ != nullptr && spec().populations[population].rate_per_hour.has_value();
}

// The other detectors' glitches take their turns too, so that all the streams agree on the times.
std::vector<StreamRecipe::Turn> StreamRecipe::even_turns(Interval extent) const {
  const std::vector<Population>& populations = spec().populations;
  const auto takers = [&](std::size_t index) {
    return is_poisson(index) ? std::vector<std::size_t>{} : owners(index);
  };
  double count = 0;
  for (std::size_t index = 0; index < populations.size(); ++index)
    count += static_cast<double>(takers(index).size() * populations[index].count);
  if (const double each_s = spec().data.space.grid().duration_s;
      count * each_s > extent.high - extent.low) {
    throw input_error(
        "{} injections of data.duration_s = {} s need {} s. Lower the counts, or raise "
        "--synthesise.",
        count, each_s, count * each_s);
  }

  std::vector<Turn> turns;
  for (std::size_t index = 0; index < populations.size(); ++index) {
    for (const std::size_t detector : takers(index)) {
      for (std::uint64_t trial = 0; trial < populations[index].count; ++trial)
        turns.push_back({index, detector, trial});
    }
  }
  std::ranges::stable_sort(turns, {}, [&](const Turn& turn) {  // the populations are interleaved
    return (static_cast<double>(turn.trial) + 0.5) /
           static_cast<double>(populations[turn.population].count);
  });
  for (std::size_t i = 0; i < turns.size(); ++i)
    turns[i].middle_gps = extent.at((static_cast<double>(i) + 0.5) / count);
  return turns;
}

std::vector<StreamRecipe::Turn> StreamRecipe::poisson_turns(std::size_t population,
                                                            Interval extent) const {
  const Population& glitches = spec().populations[population];
  const double per_s = glitches.rate_per_hour.value() / 3600;
  if (per_s == 0 || std::ranges::count(owners(population), detector_) == 0) return {};
  if (constexpr double max_glitches = 1e6; per_s * (extent.high - extent.low) > max_glitches) {
    throw input_error(
        "{}.rate_per_hour = {} gives {:.0f} glitches, and the limit is {:.0f}. Lower it, or "
        "--synthesise.",
        glitches.section.name(), *glitches.rate_per_hour, per_s * (extent.high - extent.low),
        max_glitches);
  }
  const std::string owner = fmt::format("{}\n{}", glitches.name(), noise_name());
  std::vector<Turn> turns;
  for (double gps = extent.low;;) {
    gps -= std::log(RandomStream(spec().seed, owner, turns.size()).uniform("wait")) / per_s;
    if (gps >= extent.high) return turns;
    turns.push_back({population, detector_, turns.size(), gps - shift_s()});
  }
}

std::vector<StreamRecipe::Placed> StreamRecipe::injections(Interval extent) const {
  const Grid& grid = spec().data.space.grid();
  const std::vector<Turn> even = even_turns(extent);
  TrialRunner own_runner(own(), *work_);
  std::optional<TrialRunner> network_runner;
  std::vector<Placed> all;
  for (std::size_t index = 0; index < spec().populations.size(); ++index) {
    std::vector<Turn> turns = is_poisson(index) ? poisson_turns(index, extent) : even;
    std::erase_if(turns, [&](const Turn& turn) {
      return turn.population != index || turn.detector != detector_;
    });
    if (is_shared(index) && !network_runner) network_runner.emplace(*campaign_, *work_);
    TrialRunner& runner = is_shared(index) ? network_runner.value() : own_runner;
    const std::uint64_t offset = is_shared(index) ? 0 : detector_ * trials_per_detector;
    for (std::uint64_t first = 0; first < turns.size(); first += max_lanes) {
      const std::uint64_t count = std::min<std::uint64_t>(max_lanes, turns.size() - first);
      for (Outcome& outcome : runner.injected({index, offset + first, count})) {
        const double start_s =
            turns[outcome.trial - offset].middle_gps - grid.duration_s / 2 - extent.low;
        all.push_back({index,
                       extent.low + std::round(start_s * grid.sample_rate_hz) / grid.sample_rate_hz,
                       std::move(outcome)});
      }
    }
  }
  return all;
}

double StreamRecipe::shift_s() const {
  const double duration_s = spec().data.space.grid().duration_s;
  return duration_s / 2 - std::min(0.5, duration_s / 8);
}

double StreamRecipe::centre_gps(const Placed& one) const {
  return one.start_gps + one.outcome.injection.time_s + shift_s();
}

double StreamRecipe::delay_s(const Placed& one) const {
  if (!is_shared(one.population)) return 0;
  return network_->site(detector_).detector->delay_s(one.outcome.injection.sky.from_earth);
}

NetworkVector StreamRecipe::signal(const Placed& one) const {
  return NetworkTransient(campaign_->spec(), campaign_->spec().populations[one.population],
                          one.outcome, own().space().size())
      .scaled_to(one.outcome.injected_snr);
}

ColumnTable<StreamRecipe::Placed> StreamRecipe::columns(std::size_t population) const {
  ColumnTable<Placed> table;
  table.add({{"time_s"}, "s", "the GPS time of the injection's t = 0"},
            [this](const Placed& one) { return centre_gps(one) + delay_s(one); });
  table.add({{"snr"}, "1", "the injection's norm"}, [this](const Placed& one) {
    return is_shared(one.population) ? norm(signal(one)[detector_]) : one.outcome.injected_snr;
  });
  ColumnTable<Outcome> drawn;
  add_parameters(campaign_->spec().populations[population].prior, {}, drawn);
  for (std::size_t column = 0; column < drawn.width(); ++column) {
    table.add(drawn.columns()[column],
              [drawn, column](const Placed& one) { return drawn.value_of(column, one.outcome); });
  }
  if (!is_shared(population)) return table;

  table.add({{"network_snr"}, "1", "its norm in the whole network"},
            [](const Placed& one) { return one.outcome.injected_snr; });
  table.add({{"geocentre_time_s"}, "s", "the GPS time of its t = 0 at the Earth's centre"},
            [this](const Placed& one) { return centre_gps(one); });
  table.add({{"ra_rad"}, "rad", "its right ascension"}, [this](const Placed& one) {
    return Celestial::at(0, 0, centre_gps(one))
        .moved_to(one.outcome.injection.sky.from_earth)
        .ra_rad;
  });
  table.add({{"dec_rad"}, "rad", "its declination"},
            [](const Placed& one) { return one.outcome.injection.sky.dec_rad; });
  return table;
}

TimeSeries StreamRecipe::strain(const Placed& one) const {
  const DataSpace& space = own().space();
  Vector whitened = is_shared(one.population) ? signal(one)[detector_]
                                              : SegmentMaker(spec(), own().bank())
                                                    .transient(spec().populations[one.population],
                                                               one.outcome, space.size());
  return as_strain(space, space.delayed(std::move(whitened), shift_s() + delay_s(one)),
                   one.start_gps);
}

}  // namespace gwchi2
