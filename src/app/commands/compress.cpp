#include <utility>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "core/memory_limits.hpp"
#include "io/sha256.hpp"
#include "parallel/compression.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t default_vectors = 100;

/// Only the band and the noise curve are read, since a test may already name the output.
DataSpace read_space(const Invocation& invocation) {
  Faults faults;
  const DataSpace space = invocation.world().together([&] {
    InputStore files(faults);
    Config config = read_config(invocation, faults);
    refuse_unknown_sections(config, faults, Networks::taken);
    const StrainSpec strain = read_strain(config.section("strain"), files, faults);
    const std::optional<DataSpec> data = read_data(config, strain, files, faults);
    faults.throw_if_any();
    return data.value().space;
  });
  say(invocation.world(), faults.remarks());
  return space;
}

std::optional<bool> whitened_flag(const Arguments& arguments) {
  if (!arguments.has("whitened")) return std::nullopt;
  const std::string value = lower_case(arguments.value("whitened"));
  if (value == "true" || value == "false") return value == "true";
  throw input_error("--whitened is {}, but it must be true or false.", excerpt(value));
}

CompressedLibrary compress_file(const Invocation& invocation, const DataSpace& space) {
  const World& world = invocation.world();
  const Arguments& arguments = invocation.arguments();
  const std::filesystem::path path = arguments.value("waveforms");
  const std::optional<bool> asked = world.together([&] { return whitened_flag(arguments); });
  const std::size_t vectors = world.together([&] {
    return arguments.has("vectors") ? arguments.count("vectors", CompressedLibrary::max_vectors, 1)
                                    : default_vectors;
  });
  Warnings warnings;
  const auto say_warnings = [&] {
    for (const std::string& warning : std::exchange(warnings, {}))
      say(world, "Warning: --waveforms is {}, but {}", path.string(), warning);
  };
  try {
    const LibraryFile file = world.together([&] { return LibraryFile::open(path, warnings); });
    world.together([&] { file.header().require_fits(space.grid()); });
    const bool whitened = file.header().is_whitened(asked, warnings);
    say_warnings();
    CompressedLibrary library = compress(world, file, whitened, space, vectors, warnings);
    library.original_sha256 = world.from_root([&] { return sha256_of_inputs({&path, 1}); });
    say_warnings();
    return library;
  } catch (const InputError& error) {
    throw input_error("--waveforms is {}, but {}", path.string(), error.what());
  }
}

void save_compressed(const Invocation& invocation) {
  constexpr double min_energy = 0.95;
  const World& world = invocation.world();
  const Output output = invocation.require_output();
  agree_on_simd(world);
  const CompressedLibrary library = compress_file(invocation, read_space(invocation));
  output.write_on_root(
      [&](const std::filesystem::path& draft) { write_compressed_library(draft, library); });

  if (library.energy() < min_energy) {
    say(world,
        "Warning: {:.0f}% of the waveforms' energy is lost, and no test will see it. Raise "
        "--vectors, unless that part is noise.",
        100 * (1 - library.energy()));
  }
  const double memory_mb = world.greatest(peak_memory_mb());
  world.on_root([&] {
    print_out("Wrote {}: {}, with {:.2f}% of the energy of {}. Peak memory: {:.0f} MB a rank.\n",
              invocation.output().string(), counted(library.vectors.rows(), "vector"),
              100 * library.energy(), counted(library.usable_rows, "waveform"), memory_mb);
  });
}

}  // namespace

Command compress_command() {
  return {{"compress",
           "Compresses a library of waveforms by an SVD, into a file for a glitch-basis test.\n"
           "It takes the config's band and noise curve, and spreads the rows over the ranks.",
           "CONFIG",
           {{"waveforms", "FILE", "HDF5 with a matrix waveforms, and its attribute sample_rate_hz",
             Flag::Use::required},
            {"whitened", "BOOL", "whether they are whitened; by default as it says, or else false"},
            {"vectors", "N", "the most singular vectors to keep; by default 100"},
            output_flag,
            force_flag}},
          save_compressed,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
