// RFC 4180 in UTF-8.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <streambuf>
#include <string>
#include <string_view>

namespace matchlift {

// Whether a spreadsheet would run the text, once any apostrophes before it were gone.
inline bool looks_like_formula(std::string_view text) {
  const size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
}

// Text made ready for a cell. A formula gets an apostrophe, which Table::name() takes off again.
struct CsvText {
  explicit CsvText(std::string_view text);
  std::string cell;
};

class CsvWriter {
 public:
  explicit CsvWriter(std::string_view header) : text_(std::string(header) + '\n') {}

  // A number is written in the fewest digits that read back the same. NaN and nullopt are left empty.
  template <typename... Cells>
  void row(const Cells&... cells) {
    ((add(cells), text_ += ','), ...);
    text_.back() = '\n';
  }

  const std::string& text() const { return text_; }

  // Hands on the text so far, so that a large table is never held whole.
  void move_to(std::streambuf& out) {
    out.sputn(text_.data(), std::ssize(text_));
    text_.clear();
  }

 private:
  void add(const CsvText& text) { text_ += text.cell; }
  void add(std::string_view text) { add(CsvText(text)); }

  template <typename Number>
  requires std::is_arithmetic_v<Number>
  void add(Number number) {
    if (std::isnan(number)) return;
    std::array<char, 32> digits;
    text_.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  }

  template <typename Value>
  void add(const std::optional<Value>& value) {
    if (value) add(*value);
  }

  std::string text_;
};

}  // namespace matchlift
