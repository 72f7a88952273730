#include "io/input/input_store.hpp"

#include <fmt/ranges.h>

#include <boost/algorithm/string/replace.hpp>

#include "core/phase.hpp"
#include "core/resources.hpp"
#include "io/files.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/curve_file.hpp"
#include "io/input/fibre_file.hpp"
#include "io/input/glitch_table_file.hpp"
#include "io/input/injection_file.hpp"
#include "io/input/library_file.hpp"
#include "io/input/probe_file.hpp"
#include "io/input/ranking_file.hpp"
#include "io/input/segment_file.hpp"
#include "io/input/strain_file.hpp"
#include "io/input/strain_timeline.hpp"
#include "io/sha256.hpp"
#include "io/text/gzip.hpp"
#include "io/text/text_lines.hpp"
#include "python/interpreter.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

/// Which Python ran the functions. No config key has this name, so it is only for the record.
constexpr std::string_view interpreter_key = "python";

/// For the library that a test learns from, under `key`. The populations have been read by then.
void warn_if_injected(const WaveformLibrary& library, const std::string& key,
                      const StoredInputs& inputs, Warnings& warnings) {
  for (const auto& [other, input] : inputs) {
    if (!other.starts_with("population.")) continue;
    if (input.sha256 != inputs.at(key).sha256 && input.sha256 != library.original_sha256) continue;
    warnings.push_back(fmt::format(
        "its waveforms are those of {}, so its leak on them flatters it. Learn from that "
        "population instead, which sets rows aside.",
        other));
  }
}

template <class List>
auto warning_if_empty(List (*parse)(std::string_view)) {
  return [parse](std::string_view bytes, Warnings& warnings) {
    List list = parse(bytes);
    if (list.empty()) warnings.emplace_back("it lists no time. Check that it is the right file.");
    return list;
  };
}

}  // namespace

template <class Parse>
auto InputStore::read(const NamedFile& file, const Parse& parse) {
  Warnings warnings;
  auto contents = parse(bytes(file), warnings);
  for (const std::string& warning : warnings)
    faults_->warn(fmt::format("{} = {}, but {}", file.key, inputs_.at(file.key).path, warning));
  return contents;
}

DetectorCurve InputStore::noise_curve(const NamedFile& file, Density density,
                                      std::string_view detector) {
  return read(file, [&](std::string_view bytes, Warnings& warnings) {
    return parse_noise_curve(bytes, density, detector, warnings);
  });
}

BankTable InputStore::bank(const NamedFile& file) { return read(file, parse_bank); }

ParameterTable InputStore::glitch_table(const NamedFile& file, const TableColumns& columns) {
  return read(file, [&](std::string_view bytes, Warnings& warnings) {
    return parse_glitch_table(bytes, columns, warnings);
  });
}

SampledProbes InputStore::probes(const NamedFile& file, std::optional<Domain> domain) {
  return parse_probes(unpacked(bytes(file)), domain);
}

ParameterTable InputStore::injections(const NamedFile& file) {
  return read(file, parse_injections);
}

std::vector<double> InputStore::times(const NamedFile& file, const StrainFiles& strain) {
  return read(file, [&](std::string_view bytes, Warnings& warnings) {
    ParameterTable table = parse_glitch_times(bytes, warnings);
    const std::string detector = table.detectors.empty() ? "" : detector_of(strain);
    if (const auto problem = about_other_detectors(table.detectors, detector))
      warnings.push_back(*problem);
    return std::move(table.columns.at("gps"));
  });
}

std::vector<Gate> InputStore::gates(const NamedFile& file) {
  return read(file, warning_if_empty(parse_gates));
}

std::vector<Interval> InputStore::segments(const NamedFile& file) {
  return read(file, warning_if_empty(parse_segments));
}

// It is stored as an input of its own, since the strain is not.
std::string InputStore::detector_of(const StrainFiles& files) {
  const std::string key = files.key + ".detector";
  if (!inputs_.contains(key) && !inputs_.contains(files.key)) {
    if (const std::string name = detector_in(files); !name.empty())
      inputs_.emplace(key, StoredInput{"", name, sha256(name)});
  }
  return inputs_.contains(key) ? inputs_.at(key).bytes : "";
}

std::optional<std::string> InputStore::detector_of(const std::filesystem::path& path,
                                                   const StrainFiles& how) try {
  return StrainFile(path, how).detector;
} catch (const InputError&) {
  return std::nullopt;
}

std::string_view InputStore::from_strain(const StrainFiles& files, const StrainDigest& digest) {
  if (!inputs_.contains(files.key)) {
    // A test's glitches lie at given times, so a sample would miss them.
    const bool is_sampled = sample_ != nullptr && !files.key.starts_with("chi2.");
    const double start_s = thread_cpu_s();
    CountedWork alone;
    const std::unique_ptr<StrainSource> source =
        open_strain(files, alone, is_sampled ? sample_ : nullptr);
    const bool is_part = is_sampled && sample_->sources.back().is_cut();
    Warnings warnings = source->summary().warnings;
    const std::vector<std::string> names(files.paths.begin(), files.paths.end());
    inputs_.emplace(files.key,
                    StoredInput{fmt::to_string(fmt::join(names, ", ")), digest(*source, warnings),
                                is_part ? "" : sha256_of_inputs(files.paths)});
    if (is_sampled) {
      sample_->sources.back().cpu_s = thread_cpu_s() - start_s;
      sample_->sources.back().digest_bytes = inputs_.at(files.key).bytes.size();
    }
    for (const std::string& warning : warnings)
      faults_->warn(fmt::format("{}: {}", files.key, warning));
  }
  return inputs_.at(files.key).bytes;
}

std::shared_ptr<const TunedFibres> InputStore::fibres(const NamedFile& file) {
  if (file.path.empty() && !inputs_.contains(file.key)) return nullptr;
  return std::make_shared<TunedFibres>(parse_fibres(bytes(file)));
}

std::shared_ptr<const LearntRanking> InputStore::ranking(const NamedFile& file) {
  if (file.path.empty() && !inputs_.contains(file.key)) return nullptr;
  return std::make_shared<LearntRanking>(parse_ranking(bytes(file)));
}

std::shared_ptr<const WaveformLibrary> InputStore::library(const NamedFile& file) {
  std::shared_ptr<const WaveformLibrary>& known = libraries_[file.key];
  if (known) return known;
  return known = read(file, [&](std::string_view bytes, Warnings& warnings) {
           auto library = std::make_shared<WaveformLibrary>(parse_library(bytes, warnings));
           if (file.key.starts_with("chi2."))
             warn_if_injected(*library, file.key, inputs_, warnings);
           return library;
         });
}

PythonSource InputStore::python_source(const NamedFile& file) {
  const bool is_new = !inputs_.contains(file.key);
  const std::filesystem::path folder = file.path.parent_path();
  for (std::vector<NamedFile> left(is_new ? 1 : 0, file); !left.empty();) {
    const NamedFile next = std::move(left.back());
    left.pop_back();
    if (inputs_.contains(next.key)) continue;
    const std::string within = next.key.substr(std::min(file.key.size() + 1, next.key.size()));
    for (const std::string& name : imports_of(as_utf8(bytes(next)), within, folder)) {
      left.push_back({fmt::format("{}.{}", file.key, name),
                      folder / (boost::replace_all_copy(name, ".", "/") + ".py")});
    }
  }

  if (is_new) {
    const std::string& about = Interpreter::of_process().about();
    inputs_.emplace(interpreter_key, StoredInput{"", about, sha256(about)});
  }

  PythonSource source{.origin = is_new ? PythonSource::Origin::disk : origin_};
  for (const auto& [key, input] : python_inputs(inputs_, file.key)) {
    if (key == file.key) source.path = input.path;
    (key == file.key ? source.text : source.modules[key.substr(file.key.size() + 1)]) =
        as_utf8(input.bytes);
  }
  return source;
}

StoredInputs python_inputs(const StoredInputs& inputs, const std::string& key) {
  StoredInputs own;
  for (const auto& [other, input] : inputs) {
    if (other == key || other.starts_with(key + ".")) own.emplace(other, input);
  }
  return own;
}

StoredInputs functions_among(const StoredInputs& inputs) {
  StoredInputs all;
  for (const auto& [key, input] : inputs) {
    if (key.ends_with(fmt::format(".{}", function_option.name)))
      all.merge(python_inputs(inputs, key));
    if (key == interpreter_key) all.emplace(key, input);
  }
  return all;
}

const std::string& InputStore::bytes(const NamedFile& file) {
  if (!inputs_.contains(file.key)) {
    StoredInput input{file.path.string(), read_input(file.path), {}};
    input.sha256 = sha256(input.bytes);
    inputs_.emplace(file.key, std::move(input));
  }
  return inputs_.at(file.key).bytes;
}

}  // namespace gwchi2
