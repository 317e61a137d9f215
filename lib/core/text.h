#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace slamlab {

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
std::string join(std::span<const std::string> parts, std::string_view separator);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// Removes and returns the next line, which may end in LF, CRLF or CR.
std::string_view take_line(std::string_view& text);
/// Removes and returns the next run of non-blank characters; empty when there is none.
std::string_view take_word(std::string_view& text);

/// The whole of `text` as a number, in any locale. NaN and infinity parse: callers judge them.
std::optional<double> parse_double(std::string_view text);
std::optional<int64_t> parse_integer(std::string_view text);

/// Whether it has more control characters than a stray one or two.
bool is_binary(std::string_view bytes);

/// Text of unknown origin, made short and printable for an error message.
std::string excerpt(std::string_view text);

/// "1 scan", "1,024 scans".
std::string count_of(size_t count, std::string_view noun);
/// "12.3 MB".
std::string format_bytes(uint64_t bytes);

/// Valid UTF-8 without control characters, other than tabs and newlines.
std::string printable(std::string_view bytes);

/// Columns lined up for a terminal: those of numbers to the right, the others to the left.
std::string text_table(const std::vector<std::vector<std::string>>& rows);

/// Makes any bytes safe as text or as an attribute's value in HTML, SVG and XML.
std::string escape_markup(std::string_view text);

}  // namespace slamlab
