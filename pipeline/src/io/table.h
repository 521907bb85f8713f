// Reading tables as spreadsheets, pandas, R and people write them.
#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <span>

#include "io/text.h"

namespace matchlift {

inline constexpr int64_t kMaxRows = 50'000'000;
inline constexpr size_t kMaxLineBytes = 65'536;

// Finds the header, and with it the separator, among the first lines. Columns come in any order and case,
// and others are ignored. Every error names the file and the line.
class Table {
 public:
  // A column is then asked for by its position in `required` followed by `optional`.
  Table(Text text, std::vector<std::string> required, const std::vector<std::string>& optional = {});

  bool has(int column) const { return field_of_[column] >= 0; }
  bool next();  // moves to the next row that holds anything

  bool blank(int column) const { return cell(column).empty(); }
  bool missing(int column) const;  // blank, NA, NaN or null

  std::string_view name(int column) const;  // undoes what CsvWriter does to a formula
  int64_t index(int column) const;          // a whole number, not negative
  double number(int column);                // may be infinite

  // The value that the cell names, where `words` has one for each.
  template <typename Enum>
  Enum word(int column, std::span<const std::string_view> words) const {
    const auto found = std::ranges::find(words, name(column));
    if (found == words.end()) fail_value(column, fmt::format("is not one of {}", fmt::join(words, ", ")));
    return static_cast<Enum>(found - words.begin());
  }

  Text text() && { return std::move(text_); }  // to read it again, by other columns

  std::string where() const;  // "file:line"
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  void find_header();
  bool has_row_names();
  bool is_comment() const;
  void check_doubtful_number();
  bool split_record();
  std::string_view quoted_field();
  std::string_view cell(int column) const;
  std::string with_decimal_point(int column);
  [[noreturn]] void fail_value(int column, std::string_view cause) const;

  Text text_;
  std::vector<std::string> columns_;
  size_t required_;
  std::vector<int> field_of_;
  std::vector<std::string> header_;
  char separator_ = ',';
  bool row_names_ = false;  // R's write.table puts one before each row, with no heading

  size_t at_ = 0;
  int64_t line_ = 0;  // where the current record starts
  int64_t next_line_ = 1;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;
  const char* malformed_ = nullptr;

  // "1,234" is a fraction or a thousand. The file's other numbers have to tell which.
  char decimal_mark_ = 0;
  bool has_whole_number_ = false;
  std::string doubtful_number_;
  char doubtful_mark_ = 0;
  int64_t doubtful_line_ = 0;
};

}  // namespace matchlift
