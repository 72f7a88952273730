#include "fuzz/parsers.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>

#include "campaign/population/glitch_table.hpp"
#include "campaign/population/row_selection.hpp"
#include "core/options.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/config_file.hpp"
#include "io/input/curve_file.hpp"
#include "io/input/glitch_table_file.hpp"
#include "io/input/injection_file.hpp"
#include "io/input/probe_file.hpp"
#include "io/input/segment_file.hpp"
#include "io/run/identity.hpp"
#include "io/run/journal.hpp"
#include "io/run/note.hpp"
#include "io/signatures.hpp"
#include "ranking/expression.hpp"

namespace gwchi2::test {
namespace {

constexpr Interval allowed{-1e6, 1e6};

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

/// For one of several readers of the same bytes.
template <class Read>
bool accepts(const Read& read) {
  Faults faults;
  bool accepted = false;
  faults.attempt([&] {
    read();
    accepted = true;
  });
  return accepted;
}

void read_as_every_type(Section section) {
  Faults faults;
  for (const Setting& setting : std::vector(section.settings)) {
    OptionReader reader(section, {{setting.key, "", ""}}, faults);
    require(allowed.contains(reader.number(setting.key, allowed)), "a number is in range");
    require(std::abs(reader.integer(setting.key, -9, 9)) <= 9, "an integer is in range");
    const Interval range = reader.interval(setting.key, allowed);
    require(range.low <= range.high, "a range rises");
    reader.numbers(setting.key, allowed);
    reader.prior(setting.key, allowed);
    reader.flag(setting.key);
  }
}

bool is_name(std::string_view text) {
  return !text.empty() &&
         text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") == text.npos;
}

void read_config(std::string_view bytes) {
  Faults faults;
  const Config config = parse_config(bytes, "fuzz.ini", faults);
  faults.throw_if_any();
  for (const Section& section : config.sections()) read_as_every_type(section);

  // A result stores the text, and a replay reads it. Only known kinds and keys get that far.
  for (const Section& section : config.sections()) {
    if (!is_name(section.kind) || !std::ranges::all_of(section.settings, is_name, &Setting::key))
      return;
  }
  const auto reads_back = [&] {
    const Config again = parse_config(config.text(), "again.ini", faults);
    faults.throw_if_any();
    require(again.text() == config.text(), "a config's text reads back the same");
  };
  require(accepts(reads_back), "a config's text reads back");
}

void read_prior(std::string_view bytes) {
  const Prior prior(bytes, allowed);
  const Interval support = prior.support();
  require(allowed.contains(support.low) && allowed.contains(support.high), "a prior is in range");
  for (const double probability : {0x1p-53, 0.3, 0.5, 1 - 0x1p-53}) {
    const double value = prior.quantile(probability);
    require(support.contains(value), "a draw is in the support");
    require(Interval{0, 1}.contains(prior.survival(value)), "a survival is a probability");
  }
}

void require_rectangular(const ParameterTable& table) {
  for (const auto& [name, values] : table.columns)
    require(values.size() == table.lines.size(), "each row has each column");
}

void read_table(std::string_view bytes) {
  if (is_hdf5(bytes)) throw InputError("that parser is not ours");
  const auto rises = [](const std::vector<double>& values) {
    return std::ranges::adjacent_find(values, std::greater_equal()) == values.end();
  };
  Warnings warnings;
  const std::array accepted{
      accepts([&] {
        require(rises(parse_noise_curve(bytes, InputFiles::Density::power, "", warnings)
                          .curve.frequency_hz()),
                "a curve's frequencies rise");
      }),
      accepts([&] { require(rises(parse_probes(bytes, {}).axis), "the vectors' axis rises"); }),
      accepts([&] {
        require_rectangular(parse_glitch_table(bytes, frequency_and_q().columns, warnings));
      }),
      accepts([&] {
        require(!parse_glitch_times(bytes, warnings).columns.at("gps").empty(), "there is a time");
      }),
      accepts([&] { require(parse_gates(bytes).size() <= bytes.size(), "a gate takes a line"); }),
      accepts([&] {
        for (const auto [low, high] : parse_segments(bytes))
          require(low <= high, "a segment rises");
      })};
  if (std::ranges::count(accepted, true) == 0) throw InputError("that is no table");
}

void read_ligolw(std::string_view bytes) {
  if (is_hdf5(bytes)) throw InputError("that parser is not ours");
  Warnings warnings;
  if (accepts([&] { return parse_noise_curve(bytes, InputFiles::Density::power, "H1", warnings); }))
    return;
  if (accepts([&] { return parse_segments(bytes); })) return;
  if (!accepts(
          [&] { require(!parse_bank(bytes, warnings).rows.empty(), "a bank has a template"); }))
    require_rectangular(parse_injections(bytes, warnings));
}

void read_journal_bytes(std::string_view bytes) {
  static const int descriptor = memfd_create("journal", 0);
  require(ftruncate(descriptor, 0) == 0 &&
              pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
          "the journal is written");
  const auto records = read_journal(fmt::format("/proc/self/fd/{}", descriptor), "print");
  if (records.empty()) throw InputError("that has no record");
  for (const StoredBatch& record : records) {
    require(
        record.rows_offset + sizeof(double) * record.batch.count * record.columns < bytes.size(),
        "a record lies within its file");
  }
}

void read_formula(std::string_view bytes) {
  Expression expression{std::string(bytes)};
  require(expression.values().size() == expression.names().size(), "each name has a value");
  std::ranges::fill(expression.values(), 2);
  static_cast<void>(expression.evaluate());
}

/// The first line selects among the rows of the table that follows.
void read_selection(std::string_view bytes) {
  const std::size_t end = std::min(bytes.find('\n'), bytes.size());
  if (is_hdf5(bytes.substr(end))) throw InputError("that parser is not ours");
  const RowSelection selection(bytes.substr(0, end));
  TableColumns columns = frequency_and_q().columns;
  columns.selecting = selection.columns();
  Warnings warnings;
  const ParameterTable table = parse_glitch_table(bytes.substr(end), columns, warnings);
  std::vector<std::size_t> rows(table.lines.size());
  std::iota(rows.begin(), rows.end(), 0);
  selection.narrow(rows, table);
  require(!rows.empty(), "a row is left");
}

/// What a run folder holds is read only if its checksum holds, so the bytes are given one.
void read_note(std::string_view bytes) {
  if (const auto content = content_of_note(bytes))
    require(as_note(*content) == bytes, "a note has one form");
  const Identity identity(content_of_note(as_note(bytes)).value());
  require(Identity(identity.text()).since(identity).all.empty(), "an identity reads back");
  const Shard shard = identity.shard();
  require(shard.index < shard.count, "a shard is one of its count");
}

constexpr std::array<Parser, 8> all{{{"config", read_config},
                                     {"prior", read_prior},
                                     {"table", read_table},
                                     {"ligolw", read_ligolw},
                                     {"formula", read_formula},
                                     {"selection", read_selection},
                                     {"note", read_note},
                                     {"journal", read_journal_bytes}}};

}  // namespace

bool Parser::survive(std::string_view bytes) const {
  return accepts([&] { read(bytes); });
}

std::span<const Parser> parsers() { return all; }

}  // namespace gwchi2::test

/// libFuzzer's entry. The environment's GWCHI2_PARSER says which one to read with.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace gwchi2::test;
  static const char* const name = std::getenv("GWCHI2_PARSER");
  const auto* parser = std::ranges::find(all, name == nullptr ? "" : name, &Parser::name);
  require(parser != all.end(), "GWCHI2_PARSER names a parser");
  parser->survive({reinterpret_cast<const char*>(data), size});
  return 0;
}
