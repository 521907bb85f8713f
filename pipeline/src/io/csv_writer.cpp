#include "io/csv_writer.h"

#include "io/text.h"

namespace matchlift {

CsvText::CsvText(std::string_view text) : cell(looks_like_formula(text) ? "'" : "") {
  // Semicolons and tabs are quoted too, for spreadsheets that would split there.
  if (text.find_first_of(",;\t\"\r\n") == std::string_view::npos && trimmed(text) == text) {
    cell += text;
    return;
  }
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  cell = '"' + cell + '"';
}

}  // namespace matchlift
