#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <random>

#include "io/input/bank_file.hpp"
#include "io/input/injection_file.hpp"
#include "io/text/text_lines.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using testing::HasSubstr;

std::string utf8(const std::u16string& text) { return boost::locale::conv::utf_to_utf<char>(text); }

enum class ByteOrder : std::uint8_t { little, big };

std::string utf16(const std::u16string& text, ByteOrder order) {
  std::string bytes;
  for (const char16_t unit : text) {
    const auto low = static_cast<char>(unit % 256);
    const auto high = static_cast<char>(unit / 256);
    bytes += order == ByteOrder::little ? std::string{low, high} : std::string{high, low};
  }
  return bytes;
}

/// For Latin-1 and the curly quotes, U+2018 to U+201D.
std::string windows_1252(const std::u16string& text) {
  std::string bytes;
  for (const char16_t unit : text) {
    const std::size_t quote = std::u16string_view(u"\u2018\u2019\u201C\u201D").find(unit);
    bytes += static_cast<char>(quote == std::u16string_view::npos ? unit : 0x91 + quote);
  }
  return bytes;
}

/// A short config or a table of numbers, with one word that may hold a letter beyond ASCII. Such
/// files have too little prose for a detector that goes by the frequencies of letters.
std::u16string small_file(std::mt19937& random) {
  const auto one_of = [&](const auto& choices) { return choices[random() % choices.size()]; };
  const auto letter = static_cast<char16_t>(0xA0 + random() % 0x60);
  const std::u16string word = one_of(std::array<std::u16string, 6>{
      u"Blip", {letter}, {letter, u'1'}, u"Donn\u00E9es", u"\u201CBlip\u201D", u"\u2018a\u2019"});
  const std::string ending = one_of(std::array{"\n", "\r\n", "\r"});
  const char separator = one_of(std::string_view(" \t,;"));
  const bool is_config = random() % 4 == 0;

  std::string ascii = is_config ? "[data]" + ending : "";
  for (int row = one_of(std::array{1, 2, 3, 10, 100}); row > 0; --row) {
    const double value = 1e-50 * static_cast<double>(random());
    ascii += is_config ? fmt::format("key{} = {}", row, random() % 100)
                       : fmt::format("{}.5{}{:.{}e}", row, separator, value, random() % 9);
    ascii += ending;
  }
  const std::u16string rows(ascii.begin(), ascii.end());
  const std::u16string comment = u"# " + word + std::u16string(ending.begin(), ending.end());
  return one_of(std::array{comment + rows, rows + comment, rows + word});
}

TEST(Encodings, SmallFilesAreDecodedExactly) {
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the test must be repeatable
  for (int trial = 0; trial < 2000; ++trial) {
    const std::u16string text = small_file(random);
    ASSERT_EQ(as_utf8(windows_1252(text)), utf8(text));
    for (const std::u16string& saved : {text, u'\uFEFF' + text}) {
      ASSERT_EQ(as_utf8(utf8(saved)), utf8(saved));
      ASSERT_EQ(as_utf8(utf16(saved, ByteOrder::little)), utf8(saved));
      ASSERT_EQ(as_utf8(utf16(saved, ByteOrder::big)), utf8(saved));
    }
  }
}

TEST(Encodings, OneLetterAtTheEndOfALargeFileIsDecoded) {
  const std::u16string text = std::u16string(300'000, u'1') + u" Gr\u00F6\u00DFe\n";
  for (const std::string& bytes : {utf8(text), windows_1252(text), utf16(text, ByteOrder::big)})
    EXPECT_TRUE(as_utf8(bytes) == utf8(text));
}

TEST(Encodings, ALineEndingAppendedToUtf16AndAnEndOfFileSignChangeNothing) {
  for (const std::string& bytes :
       {utf16(u"\uFEFF10 20\n", ByteOrder::little) + "\n", std::string("10 20\r\n\x1A")}) {
    const std::vector<TextLine> lines = text_lines(bytes);
    ASSERT_EQ(lines.size(), 1);
    EXPECT_EQ(lines[0].text, "10 20");
  }
}

TEST(Encodings, BinaryFilesAreRefusedAsSuch) {
  std::mt19937 random(2);  // NOLINT(bugprone-random-generator-seed): the test must be repeatable
  for (int trial = 0; trial < 500; ++trial) {
    std::string bytes(400, '\0');
    std::ranges::generate(bytes, [&] { return static_cast<char>(random()); });
    bytes[random() % bytes.size()] = '\0';
    ASSERT_THAT(test::refusal([&] { return text_lines(bytes); }), HasSubstr("a binary file"));
  }
  EXPECT_THAT(test::refusal([] { return text_lines(std::string(100'000, '\n') + '\0'); }),
              HasSubstr("a binary file"));
}

std::string document(const std::string& columns, const std::string& stream) {
  return fmt::format(
      "<?xml version='1.0'?><LIGO_LW><Table Name='a:sngl_inspiral:table'>{}<Stream "
      "Delimiter=','>{}</Stream></Table></LIGO_LW>",
      columns, stream);
}

BankTable bank_in(std::string_view bytes) {
  Warnings warnings;
  return parse_bank(bytes, warnings);
}

ParameterTable injections_in(std::string_view bytes) {
  Warnings warnings;
  return parse_injections(bytes, warnings);
}

TEST(LigoLw, GivesAnInjectionItsPlaceAndItsTimeToTheNanosecond) {
  const ParameterTable table = injections_in(
      "<?xml version='1.0'?><LIGO_LW><Table Name='sim_inspiral:table'><Column Name='latitude'/>"
      "<Column Name='geocent_end_time_ns'/><Column Name='longitude'/><Column "
      "Name='geocent_end_time'/>"
      "<Stream Delimiter=','>-0.5,250000000,4,1000000000</Stream></Table></LIGO_LW>");
  EXPECT_THAT(table.columns.at("ra"), testing::ElementsAre(4));
  EXPECT_THAT(table.columns.at("dec"), testing::ElementsAre(-0.5));
  EXPECT_THAT(table.columns.at("tc"), testing::ElementsAre(1000000000.25));
}

TEST(LigoLw, TakesQuotedDelimitersAndEmptyCellsAndRefusesDamage) {
  const std::string columns =
      "<Column Name='x:ifo'/><Column Name='mass2'/><Column Name='a:b:mass1'/><Column "
      "Name='alpha6'/>";
  const BankTable bank = bank_in(document(columns, R"( "H1,\",L1",2,3,25, ,4.5,1.5e1, )"));
  ASSERT_EQ(bank.rows.size(), 2);
  EXPECT_EQ(bank.rows[0].f_lower_hz, 25);
  EXPECT_EQ(bank.rows[1].binary.text(), "15+4.5 Msun");

  EXPECT_THAT(test::refusal([&] { return bank_in(document(columns, "a,2,3,0,b,4")); }),
              HasSubstr("ends amid row 1"));
  EXPECT_THAT(test::refusal([&] { return bank_in(document(columns, "a,two,3,0")); }),
              HasSubstr("\"two\" for mass2"));
  EXPECT_THAT(test::refusal([&] { return bank_in(document(columns, "a,2,3,0").substr(0, 90)); }),
              HasSubstr("cut short"));
  EXPECT_THAT(test::refusal([&] { return injections_in(document(columns, "a,2,3,0")); }),
              HasSubstr("a template bank"));
  std::string nested = "<?xml version='1.0'?>";
  for (const char* tag : {"<a>", "</a>"}) {
    for (int depth = 0; depth < 100'000; ++depth) nested += tag;
  }
  EXPECT_THAT(test::refusal([&] { return bank_in(nested); }), HasSubstr("nest over 32 deep"));
}

}  // namespace
}  // namespace gwchi2
