// The one place where a user's bytes become text.
#pragma once

#include <optional>

#include "io/files.h"
#include "matchlift/execution.h"

namespace matchlift {

struct Text {
  std::string source;         // its name in messages
  std::string utf8;           // with no byte-order mark
  int first_line = 1;         // its number in messages
  bool has_row_limit = true;  // as a table
};

Text utf8_text(std::string source, std::string bytes);  // a bad byte is an error that names the line

// Unicode is recognised. Anything else is read as `encoding`, or, with a warning, as ICU detects it.
Text decode_text(std::string source, std::string bytes, const std::string& encoding,
                 const Execution& execution);
Text read_text(const Path& path, const std::string& encoding, const Execution& execution,
               size_t limit = kMaxFileBytes);

// Bytes that are not UTF-8, such as an old file name, are taken as Latin-1.
std::string as_utf8(std::string bytes);

// Without spaces at the ends, no-break ones included.
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

// The whole text as a decimal number with a point, whatever the locale. It may be "nan" or "inf".
std::optional<double> parse_number(std::string_view text);

// "; did you mean ...?" if one of the choices is a likely slip away, or else nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

// What a file's name may have been before it was typed or pasted into a table: with plain spaces and forward
// slashes, and with accents composed, or apart as macOS stores them. The first is the same for all spellings.
std::vector<std::string> respellings(std::string_view name);

// Warns if two of the names differ only in that way, in case, or by a stray mark at one end.
void warn_of_lookalikes(std::string_view source, const std::vector<std::string>& names,
                        const Execution& execution);

}  // namespace matchlift
