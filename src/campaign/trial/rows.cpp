#include "campaign/trial/rows.hpp"

#include "campaign/trial/partner_pool.hpp"

namespace gwchi2 {
namespace {

/// The getter of something that the search finds, with the value that a skipped trial has instead.
template <class Getter, class Value = double>
auto unless_skipped(Getter getter, Value instead = RowLayout::unmeasured) {
  return [getter, instead](const Outcome& one) {
    return one.is_skipped ? instead : static_cast<Value>(std::invoke(getter, one));
  };
}

constexpr double no_time_s = -1;
constexpr std::int64_t no_index = -1;

}  // namespace

RowLayout::RowLayout(const CampaignSpec& spec, std::size_t population)
    : spec_(&spec), population_(&spec.populations[population]) {
  const Population& drawn = *population_;
  add_trigger(spec);
  for (std::size_t test = 0; test < spec.tests.size(); ++test)
    add_chi2(spec.tests[test].label(), test);
  first_ranking_ = width();
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking)
    add_ranking(spec, ranking);
  if (drawn.noise.is_tail) {
    weight_ = add({{"weight"}, "1", "its chance in plain noise, over that in this sampling"},
                  &Outcome::weight);
  }
  if (spec.search.skips_below_threshold) {
    skipped_ =
        add({{"skipped"}, "1", "1 if no point is above the threshold, and none was measured"},
            &Outcome::is_skipped);
  }
  if (spec.data.network && drawn.network) add_network(spec, *drawn.network);
  add_injection(drawn);
  if (drawn.partners) add_accidentals(spec);
  required_width_ = width();
  add_derived(drawn.prior);
}

std::size_t RowLayout::injected(std::string_view name) const {
  const std::vector<std::string> path{"injected", std::string(name)};
  const auto found = std::ranges::find(columns(), path, &Column::path);
  if (found == columns().end()) throw std::logic_error(fmt::format("no column {}", name));
  return static_cast<std::size_t>(found - columns().begin());
}

void RowLayout::complete(std::uint64_t trial, std::span<double> row, std::size_t stored) const {
  const Outcome outcome{trial, population_->draw(spec_->seed, trial, spec_->data.space.grid()),
                        injected_snr(row)};
  for (std::size_t column = stored; column < width(); ++column)
    row[column] = value_of(column, outcome);
}

std::vector<double> RowLayout::drawn_row(std::uint64_t trial) const {
  const Injection injection =
      population_->draw_parameters(spec_->seed, trial, spec_->data.space.grid());
  std::vector<double> row(width());
  if (population_->prior.rows.count() > 0) row[group_] = static_cast<double>(injection.row.group);
  if (population_->noise.strain) row[background_gps_] = injection.background_gps;
  return row;
}

Accidental RowLayout::accidental(Row row, std::size_t ranking, std::size_t draw) const {
  const std::size_t partners = spec_->data.network->size() - 1;
  const Row own = row.subspan(first_accidental_ + (ranking * accidentals_ + draw) * (2 + partners));
  Accidental found{own[0], own[1]};
  for (std::size_t i = 0; i < partners; ++i)
    found.partners[i] = static_cast<std::int64_t>(own[2 + i]);
  return found;
}

void RowLayout::add_trigger(const CampaignSpec& spec) {
  const bool coherent = spec.data.network && !spec.coincidence;
  add({{"snr"},
       "1",
       coherent ? "the coherent SNR of the loudest point" : "the SNR |z| of the loudest point"},
      unless_skipped([](const Outcome& one) { return one.trigger.snr(); }));
  add({{"phase"}, "rad", coherent ? "the phase of its dominant polarisation" : "arg z"},
      unless_skipped([](const Outcome& one) { return std::arg(one.trigger.z); }));
  add({{"time_s"},
       "s",
       coherent ? "the template's t = 0 at the Earth's centre, from the segment's start"
                : "the template's t = 0, from the segment's start"},
      unless_skipped([grid = spec.data.space.grid()](
                         const Outcome& one) { return time_of(grid, one.trigger.sample); },
                     no_time_s));
  add({{"template"}, "1", "the row of /bank"},
      unless_skipped([](const Outcome& one) { return one.trigger.template_index; }, no_index));
}

void RowLayout::add_ranking(const CampaignSpec& spec, std::size_t ranking) {
  const auto named = [&](const char* name) {
    return std::vector<std::string>{"ranking", spec.rankings.all[ranking].name, name};
  };
  add({named("value"), "1",
       spec.coincidence && !population_->partners
           ? "that of the best coincidence, or -inf if there is none"
           : "that of the best trigger, or -inf if there is none"},
      [ranking](const Outcome& one) { return one.rankings[ranking].value; });
  add({named("template"), "1", "its row of /bank, or -1"}, [ranking](const Outcome& one) {
    const std::optional<Trigger>& best = one.rankings[ranking].trigger;
    return best ? static_cast<std::int64_t>(best->template_index) : -1;
  });
  add({named("time_s"), "s", "its template's t = 0, from the segment's start, or -1"},
      [ranking, grid = spec.data.space.grid()](const Outcome& one) {
        const std::optional<Trigger>& best = one.rankings[ranking].trigger;
        return best ? time_of(grid, best->sample) : -1;
      });
  add({named("counted_value"), "1", "the best value of any trigger that the injection caused"},
      [ranking](const Outcome& one) { return one.rankings[ranking].counted_value; });
}

void RowLayout::add_network(const CampaignSpec& spec, const NetworkPrior& prior) {
  if (spec.coincidence) {
    const Column column{
        {"detector_index"}, "1", "the detector of the loudest point, from 0 in the config's order"};
    if (population_->partners) {
      add(column, &Outcome::detector);  // the only one that it is searched in
    } else {
      add(column, unless_skipped(&Outcome::detector, no_index));
    }
  }
  if (spec.search.sky_points > 0) {
    add({{"ra_rad"}, "rad", "the right ascension of the loudest point"},
        unless_skipped([](const Outcome& one) { return one.found_at.ra_rad; }));
    add({{"dec_rad"}, "rad", "its declination"},
        unless_skipped([](const Outcome& one) { return one.found_at.dec_rad; }));
  }
  if (!population_->partners) add_detectors(spec);
  const auto declinations = prior.dec_rad ? std::optional(prior.dec_rad->support()) : std::nullopt;
  add({{"injected", "ra_rad"},
       "rad",
       "the right ascension that the trial drew",
       prior.ra_rad.support()},
      [](const Outcome& one) { return one.injection.sky.ra_rad; });
  add({{"injected", "dec_rad"}, "rad", "its declination", declinations},
      [](const Outcome& one) { return one.injection.sky.dec_rad; });
  add({{"injected", "time_gps"},
       "s",
       "the GPS time, which sets the Earth's orientation",
       prior.time_gps.support()},
      [](const Outcome& one) { return one.injection.sky.time_gps; });
  if (prior.glitch_detectors.empty()) return;
  constexpr std::string_view which =
      "the detector of the glitch described here, from 0 in the config's order";
  add({{"injected", "detector_index"}, "1", which},
      [](const Outcome& one) { return one.injection.glitch_detector; });
}

void RowLayout::add_detectors(const CampaignSpec& spec) {
  for (std::size_t d = 0; d < spec.data.network->size(); ++d) {
    const auto in_detector = [&](const char* name) {
      return std::vector<std::string>{"detectors", std::string(spec.data.network->name(d)), name};
    };
    add({in_detector("snr"), "1",
         spec.coincidence ? "the SNR |z| of its own loudest point"
                          : "its own SNR |z| at the trigger's template and arrival"},
        unless_skipped([d](const Outcome& one) { return std::abs(one.detectors[d].z); }));
    add({in_detector("phase"), "rad", "arg z"},
        unless_skipped([d](const Outcome& one) { return std::arg(one.detectors[d].z); }));
    add({in_detector("time_s"), "s", "the trigger's arrival, from the segment's start"},
        unless_skipped([d](const Outcome& one) { return one.detectors[d].time_s; }, no_time_s));
    add({in_detector("injected_snr"), "1", "the norm of its part of the injection"},
        [d](const Outcome& one) { return one.detectors[d].injected_snr; });
    if (!population_->noise.strain) continue;
    add({in_detector("background_gps"), "s", "where its segment starts in its strain"},
        [&spec, &drawn = *population_, d](const Outcome& one) {
          return drawn.start_gps(*spec.data.backgrounds[d], spec.seed, one.trial);
        });
  }
}

void RowLayout::add_accidentals(const CampaignSpec& spec) {
  const std::size_t detectors = spec.data.network->size();
  first_accidental_ = width();
  accidentals_ = PartnerPool::draws(detectors);
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking) {
    for (std::size_t draw = 0; draw < accidentals_; ++draw) {
      const auto named = [&](const char* name) {
        return std::vector<std::string>{"ranking", spec.rankings.all[ranking].name, "accidental",
                                        std::to_string(draw), name};
      };
      add({named("value"), "1", "that of a coincidence by chance, or -inf"},
          [ranking, draw](const Outcome& one) { return one.accidentals[ranking][draw].value; });
      add({named("weight"), "1", "its rate over the trial's, if its partners came once an hour"},
          [ranking, draw](const Outcome& one) { return one.accidentals[ranking][draw].weight; });
      for (std::size_t i = 0; i + 1 < detectors; ++i) {
        add({named(i == 0 ? "partner" : "second_partner"), "1",
             "trial x the number of populations + the population's position, or -1"},
            [ranking, draw, i](const Outcome& one) {
              return one.accidentals[ranking][draw].partners[i];
            });
      }
    }
  }
}

void RowLayout::add_injection(const Population& population) {
  const InjectionPrior& prior = population.prior;
  add({{"injected", "time_s"}, "s", "the injection's reference time, from the segment's start"},
      [](const Outcome& one) { return one.injection.time_s; });
  if (population.noise.strain) {
    background_gps_ = add({{"background_gps"}, "s", "where its segment starts in the strain"},
                          [](const Outcome& one) { return one.injection.background_gps; });
  }
  injected_snr_ = add({{"injected", "snr"}, "1", "the injection's norm", prior.loudness.support()},
                      &Outcome::injected_snr);
  loudness_ = injected_snr_;
  if (!population.source) return;
  add({{"injected", "phase_rad"}, "rad", "the injection's phase", prior.phase_rad.support()},
      [](const Outcome& one) { return one.injection.phase_rad; });
  if (prior.scaled_by_trigger) {
    constexpr std::string_view meaning = "its loudest noise-free SNR over the bank and the segment";
    loudness_ = add({{"injected", "trigger_snr"}, "1", meaning, prior.loudness.support()},
                    [](const Outcome& one) { return one.injection.loudness; });
  }
  add_parameters(prior, {"injected"}, *this);
}

void RowLayout::add_derived(const InjectionPrior& prior) {
  if (prior.rows.count() > 0) {
    add({{"injected", "row"}, "1", "the row of its table or file, from 0"},
        [](const Outcome& one) { return one.injection.row.in_file; });
    group_ = add({{"injected", "group"}, "1", "the same for trials whose rows are not independent"},
                 [](const Outcome& one) { return one.injection.row.group; });
  }
  for (const DerivedColumn& column : prior.columns) {
    add({{"injected", std::string(column.name)}, column.units, column.description},
        [&column](const Outcome& one) { return column.value(one.injection, one.injected_snr); });
  }
}

void add_parameters(const InjectionPrior& prior, const std::vector<std::string>& group,
                    ColumnTable<Outcome>& table) {
  for (const auto& parameter : prior.parameters) {
    if (!parameter.has_column) continue;
    const std::string_view name = parameter.option.name;
    Column column{group, parameter.units, parameter.option.help, parameter.marginal.support()};
    column.path.emplace_back(name);
    table.add(column, [name](const Outcome& one) { return one.injection.values.at(name); });
  }
}

}  // namespace gwchi2
