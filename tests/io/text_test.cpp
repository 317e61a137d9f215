#include "core/text.h"

#include "core/files.h"
#include "io/dataset/calibration_files.h"
#include "io/table/table.h"
#include "io/xml.h"
#include "support/support.h"

namespace slamlab {
namespace {

/// By the Unicode standard's own bit patterns, in code units of `width` bytes.
std::string encoded(std::u32string_view text, size_t width, bool is_big_endian = false) {
  std::string bytes;
  const auto put = [&](uint32_t unit) {
    for (size_t i = 0; i < width; ++i)
      bytes += static_cast<char>(unit >> 8 * (is_big_endian ? width - 1 - i : i));
  };
  for (const uint32_t c : text) {
    if (width == 1 && c >= 0x80) {
      const int trailing = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
      put(0xFF80 >> trailing | c >> 6 * trailing);
      for (int i = trailing - 1; i >= 0; --i) put(0x80 | (c >> 6 * i & 0x3F));
    } else if (width == 2 && c >= 0x10000) {
      put(0xD800 + ((c - 0x10000) >> 10));
      put(0xDC00 + (c & 0x3FF));
    } else {
      put(c);
    }
  }
  return bytes;
}

std::vector<std::string> with_each_mark(const std::u32string& text) {
  const std::u32string marked = U'\uFEFF' + text;
  return {encoded(marked, 1), encoded(marked, 2), encoded(marked, 2, true), encoded(marked, 4),
          encoded(marked, 4, true)};
}

TEST(Text, AnyCharactersSurviveEachMarkedEncoding) {
  Draws draws(1);
  for (int round = 0; round < 50; ++round) {
    std::u32string text;
    while (std::ssize(text) < round) {
      const auto c = static_cast<char32_t>(std::exp2(draws.between(5, 20)));
      if (c < 0xD800 || c > 0xDFFF) text += c;
    }
    const std::string utf8 = encoded(text, 1);
    EXPECT_EQ(decode_text(utf8), utf8);
    for (const std::string& bytes : with_each_mark(text)) EXPECT_EQ(decode_text(bytes), utf8);
  }
}

TEST(Text, ABadByteSpoilsOnlyItself) {
  EXPECT_EQ(decode_text("\uFEFFGr\u00F6\u00DFe \xE4 1"), "Gr\u00F6\u00DFe \uFFFD 1");
  EXPECT_EQ(decode_text(encoded(U"\uFEFF1 2", 2) + "3"), "1 2\uFFFD");
  // A surrogate and an overlong form are no UTF-8.
  EXPECT_THAT(printable("a\xED\xA0\x80\xE0\x80\x80z"), testing::MatchesRegex("a(\uFFFD)+z"));
}

TEST(Text, ALatin1TitleLeavesTheNumbersAlone) {
  const TempFolder folder;
  const Table table(folder.write("a.csv",
                                 "Me\xDFlauf S\xFC"
                                 "d\nx;y\n1,5;2\n3,5;4\n"));
  EXPECT_THAT(table.header(), testing::ElementsAre("x", "y"));
  TableRow row(table);
  row.seek(1);
  EXPECT_EQ(row.number(0), 3.5);
}

TEST(Text, WideTextWithoutAMarkIsRefusedByName) {
  const TempFolder folder;
  const auto file = folder.write("a.csv", encoded(U"x,y\n1,2\n", 2));
  EXPECT_THAT([&] { const Table table(file); }, is_refused_with("a.csv", "byte-order mark"));
}

TEST(Text, XmlKeepsItsLettersAndLinesInEachEncoding) {
  std::vector<std::string> files = with_each_mark(U"\n<a n='\u00E4\u00E4'>\n<b/>\n<c/></a>");
  files.emplace_back(
      "<?xml version='1.0' encoding='ISO-8859-1'?>\n<a n='\xE4\xE4'>\n<b/>\n<c/></a>");
  for (const std::string& bytes : files) {
    const XmlElement root = XmlElement::parse(bytes, "a.xml");
    EXPECT_EQ(root.text("@n"), "\u00E4\u00E4");
    EXPECT_EQ(root.at("b").line, 3U);
  }
}

TEST(Text, YamlInOpenCvsDialectReadsInEachEncoding) {
  const TempFolder folder;
  for (const std::string& bytes : with_each_mark(
           U"%YAML:1.0 # f\u00FCr OpenVINS\n\nupdate_rate: 200\naccelerometer_noise_density: 1\n"
           U"accelerometer_random_walk: 2\ngyroscope_noise_density: 3\ngyroscope_random_walk: 4\n"))
    EXPECT_EQ(read_kalibr_imu(folder.write("imu.yaml", bytes)).rate_hz, 200);
}

}  // namespace
}  // namespace slamlab
