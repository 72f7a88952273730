#include "chi2/probes/glitch_basis.hpp"

#include <algorithm>

#include "chi2/probes/real_glitches.hpp"
#include "chi2/probes/row_transform.hpp"
#include "chi2/tuned/training.hpp"

namespace gwchi2 {
namespace {

/// Gives the whitened glitches to learn from, in the space of a bank.
using Glitches = std::function<std::vector<Vector>(const BuildContext&)>;

Glitches cut_from_strain(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  const auto glitches = std::make_shared<RealGlitches>(
      RealGlitches::read(keys, parse.strain, parse.grid, parse.files));
  const auto scored =
      std::ranges::find_first_of(glitches->gps, parse.scored_gps,
                                 [](double gps, Interval span) { return span.contains(gps); });
  if (!keys.flag("allow_overlap") && scored != glitches->gps.end()) {
    keys.section_fault(
        "would learn from the glitch at GPS {}, and be tested on it too, which flatters it. Leave "
        "that out of one of the two, or set allow_overlap = true.",
        *scored);
  }
  parse.memory = memory_of_basis(glitches->gps.size(), TestMemory::vector_bytes(parse.grid));
  return [glitches](const BuildContext& context) {
    return glitches->whitened.in(context.bank.space(), ProbeUnits::whitened);
  };
}

Glitches drawn_from_population(const ParseContext& parse) {
  if (!parse.populations) {
    parse.keys.section_fault(
        "cannot learn from a population here, where no trials run. Give a file of waveforms as the "
        "key file, in place of population.");
    return {};
  }
  const std::string name =
      read_population_name(parse.keys, "population", "glitches", parse.populations->glitches);
  const std::size_t count = read_glitch_count(parse, "shapes");
  parse.memory = memory_of_basis(count, TestMemory::vector_bytes(parse.grid));
  return [name, count](const BuildContext& context) {
    return context.training->shapes(name, count, context.detector);
  };
}

Glitches taken_from_library(const ParseContext& parse) {
  const std::size_t count = read_glitch_count(parse, "shapes");
  const NamedLibrary named = NamedLibrary::read(parse.keys, parse.grid, parse.files);
  if (!named.library) return {};
  const std::vector<std::size_t> rows = sample_of(
      named.rows_within({parse.grid->f_low_hz, parse.grid->f_high_hz}, parse.keys), count);
  parse.memory = memory_of_basis(rows.size(), TestMemory::vector_bytes(parse.grid));
  return [named, rows](const BuildContext& context) {
    RowTransform transform(named.library->header, named.whitened, context.bank.space());
    std::vector<Vector> glitches;
    glitches.reserve(rows.size());
    for (const std::size_t row : rows)
      glitches.push_back(normalised(transform(named.library->rows.row(row))));
    return glitches;
  };
}

/// Where the glitches may come from.
struct Origin {
  std::string_view name;  ///< the key that chooses it
  Options options;
  Glitches (*read)(const ParseContext& parse);
};

const std::vector<Origin>& origins() {
  constexpr Option overlap{"allow_overlap", "false",
                           "whether it may be tested on the real glitches that it learns from"};
  constexpr Option population{"population", "",
                              "the glitches to learn from, or else strain or file",
                              Option::Role::verbatim};
  constexpr Option shapes{"shapes", "400", "how many to take from the population or the file"};
  static const std::vector<Origin> all{
      {"strain", real_glitch_options() + Options{overlap}, cut_from_strain},
      {"population", {population, shapes}, drawn_from_population},
      {"file", library_options() + Options{shapes}, taken_from_library}};
  return all;
}

bool has_key(const Options& options, std::string_view key) {
  return std::ranges::count(options, key, &Option::name) > 0;
}

Options keys_of_origins() {
  Options all;
  for (const Origin& origin : origins()) {
    for (const Option& option : origin.options) {
      if (!has_key(all, option.name)) all.push_back(option);
    }
  }
  return all;
}

Builder read(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  const double energy = keys.number("energy", {0.01, 1});
  const std::optional<std::string_view> chosen = keys.one_of(names_of(origins()));
  if (!chosen) {
    keys.section_fault("needs strain, population or file: the glitches to learn from.");
    return {};
  }
  const Origin& origin = *std::ranges::find(origins(), *chosen, &Origin::name);
  if (keys.ok()) {
    for (const Option& option : keys_of_origins()) {
      if (keys.has(option.name) && !has_key(origin.options, option.name))
        keys.fault(option.name, "that does not go with {}. Remove this key.", origin.name);
    }
  }
  return [glitches = origin.read(parse), energy](const BuildContext& context) {
    return std::make_unique<GlitchBasis>(context, glitches(context), energy);
  };
}

}  // namespace

/// After Ghosh et al., arXiv:2507.04628.
Family glitch_basis_family() {
  return {"glitch-basis",
          "the directions in which given glitches that trigger the template mostly lie",
          keys_of_origins() + Options{energy_option}, read};
}

}  // namespace gwchi2
