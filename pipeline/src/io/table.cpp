#include "io/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <span>
#include <utility>

#include "io/csv_writer.h"

namespace matchlift {
namespace {

constexpr int kHeaderSearchLines = 100;
constexpr double kExactIntegers = 9007199254740992.0;  // 2^53
constexpr double kSpreadsheetRounds = 1e11;            // from here on, Excel saves 1.23457E+11

std::string heading(std::string_view field) {
  if (field.starts_with('#')) field.remove_prefix(1);                  // as numpy.savetxt writes it
  if (field.ends_with(')')) field = field.substr(0, field.find('('));  // a unit: "x (px)"
  std::string name = lower_case(trimmed(field));
  std::erase_if(name,
                [](char letter) { return letter == ' ' || letter == '_' || letter == '-' || letter == '.'; });
  return name;
}

// Like "1,234" or "12.000": the mark could as well separate thousands.
bool could_be_thousands(std::string_view number, size_t mark) {
  const size_t start = number.starts_with('-') ? 1 : 0;
  return number.size() - mark == 4 && mark > start && mark - start <= 3 && number[start] != '0' &&
         number.find_first_not_of("0123456789", mark + 1) == std::string_view::npos;
}

}  // namespace

Table::Table(Text text, std::vector<std::string> required, const std::vector<std::string>& optional)
    : text_(std::move(text)), columns_(std::move(required)), required_(columns_.size()) {
  columns_.insert(columns_.end(), optional.begin(), optional.end());
  if (trimmed(text_.utf8).empty()) refuse("{}: the file is empty", text_.source);
  if (text_.has_row_limit &&
      std::max(std::ranges::count(text_.utf8, '\n'), std::ranges::count(text_.utf8, '\r')) > kMaxRows) {
    refuse("{}: the file has more than the limit of {} rows", text_.source, grouped(kMaxRows));
  }
  find_header();
}

void Table::find_header() {
  size_t most_found = 0;
  std::string complaint = fmt::format("{}:1: no header with the columns {} was found", text_.source,
                                      fmt::join(std::span(columns_).first(required_), ", "));
  for (size_t start = 0, line = 1; start < text_.utf8.size() && line <= kHeaderSearchLines; ++line) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      separator_ = separator;
      at_ = start;
      next_line_ = static_cast<int64_t>(line) - 1 + text_.first_line;
      split_record();
      if (separator == ' ' && fields_.front() == "#") fields_.erase(fields_.begin());
      std::vector<std::string> headings(fields_.size());
      std::ranges::transform(fields_, headings.begin(), heading);
      field_of_.clear();
      for (const std::string& column : columns_) {
        const auto found = std::ranges::find(headings, heading(column));
        field_of_.push_back(found == headings.end() ? -1 : static_cast<int>(found - headings.begin()));
      }
      if (malformed_ != nullptr) continue;
      const std::span needed = std::span(field_of_).first(required_);
      if (const size_t found = required_ - std::ranges::count(needed, -1); found < required_) {
        if (found > most_found) {
          most_found = found;
          complaint = fmt::format("{}: the header lacks the column {}; it needs {}", where(),
                                  columns_[std::ranges::find(needed, -1) - needed.begin()],
                                  fmt::join(std::span(columns_).first(required_), ", "));
        }
        continue;
      }
      for (const std::string& column : columns_) {
        if (std::ranges::count(headings, heading(column)) > 1)
          fail(fmt::format("the column {} appears twice", column));
      }
      header_.assign(fields_.begin(), fields_.end());
      row_names_ = has_row_names();
      return;
    }
    start = std::min(text_.utf8.find_first_of("\r\n", start), text_.utf8.size() - 1);
    start += text_.utf8.compare(start, 2, "\r\n") == 0 ? 2 : 1;
  }
  throw InputError(complaint);
}

// R quotes them even though they are numbers, which tells them from a row with a field too many.
bool Table::has_row_names() {
  if (text_.utf8[at_] != '"') return false;
  const auto place = std::tuple(at_, line_, next_line_);
  split_record();
  std::tie(at_, line_, next_line_) = place;
  return fields_.size() == header_.size() + 1 && !fields_.back().empty() &&
         fields_.front().find_first_not_of("0123456789") == std::string_view::npos;
}

std::string_view Table::quoted_field() {
  const std::string_view text = text_.utf8;
  std::string& field = unescaped_.emplace_back();
  for (++at_;; ++at_) {
    if (at_ >= text.size() || field.size() > kMaxLineBytes) {
      malformed_ = "a quote is never closed";
      return {};
    }
    if (text[at_] == '"' && text.substr(++at_, 1) != "\"") return field;
    next_line_ += text[at_] == '\n' ? 1 : 0;
    field += text[at_];
  }
}

bool Table::split_record() {
  const char* text = text_.utf8.c_str();  // which ends in a zero, and holds no other
  if (at_ >= text_.utf8.size()) return false;
  const size_t start = at_;
  line_ = next_line_++;
  fields_.clear();
  unescaped_.clear();
  malformed_ = nullptr;
  const auto at_line_end = [&] { return text[at_] == '\n' || text[at_] == '\r' || text[at_] == '\0'; };
  for (;; ++at_) {
    while (text[at_] == ' ' || (text[at_] == '\t' && separator_ != '\t')) ++at_;
    const bool quoted = text[at_] == '"';
    const std::string_view inside = quoted ? quoted_field() : std::string_view();
    const size_t first = at_;
    while (text[at_] != separator_ && !at_line_end()) ++at_;
    if (at_ - start > kMaxLineBytes && malformed_ == nullptr)
      fail(fmt::format("the line is longer than the limit of {} bytes", grouped(kMaxLineBytes)));
    const std::string_view outside = trimmed({text + first, at_ - first});
    if (quoted && !outside.empty() && malformed_ == nullptr) malformed_ = "text follows a closing quote";
    fields_.push_back(quoted ? inside : outside);
    if (at_line_end() || malformed_ != nullptr) break;
  }
  // Converting line endings twice leaves two carriage returns.
  const std::string_view ending = std::string_view(text_.utf8).substr(at_, 3);
  at_ += ending == "\r\r\n" ? 3 : (ending.starts_with("\r\n") ? 2 : std::min<size_t>(ending.size(), 1));
  return true;
}

// A name may start with # too, so a comment must also be unfit for a row.
bool Table::is_comment() const {
  return fields_.front().starts_with('#') &&
         (fields_.size() < required_ || separator_ == ' ' ||
          std::all_of(fields_.begin() + 1, fields_.end(), std::mem_fn(&std::string_view::empty)));
}

bool Table::next() {
  while (split_record()) {
    if (malformed_ != nullptr) fail(malformed_);
    // Files that were joined end to end repeat their header.
    if (is_comment() || std::ranges::equal(fields_, header_)) continue;
    const size_t given = fields_.size();
    while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
    if (fields_.empty()) continue;
    if (row_names_) fields_.erase(fields_.begin());
    const bool lacks_required =
        std::any_of(field_of_.begin(), field_of_.begin() + static_cast<int>(required_),
                    [&](int field) { return field >= static_cast<int>(given); });
    if (fields_.size() > header_.size() || lacks_required) {
      fail(fmt::format("the row has {} fields, but the header has {}", given, header_.size()));
    }
    return true;
  }
  check_doubtful_number();
  return false;
}

// With nothing else to go by, a point is a decimal point, and a comma between semicolons a decimal comma. But
// semicolons come from locales where 1.234 beside a plain 567 is a thousand.
void Table::check_doubtful_number() {
  const bool comma_is_likely = separator_ == ';' && (doubtful_mark_ == ',' || has_whole_number_);
  const char mark = decimal_mark_ != 0 ? decimal_mark_ : (comma_is_likely ? ',' : '.');
  if (doubtful_mark_ == 0 || doubtful_mark_ == mark) return;
  line_ = doubtful_line_;
  fail(fmt::format("{} could be a fraction or a thousand; write numbers with no thousands separator",
                   doubtful_number_));
}

std::string_view Table::cell(int column) const {
  return has(column) && field_of_[column] < std::ssize(fields_) ? fields_[field_of_[column]]
                                                                : std::string_view();
}

bool Table::missing(int column) const {
  const std::string_view text = trimmed(cell(column));
  if (!text.empty() && text.front() != 'n' && text.front() != 'N' && text.front() != '#') return false;
  const std::string word = lower_case(text);
  return word.empty() || word == "na" || word == "nan" || word == "null" || word == "none" || word == "n/a" ||
         word == "#n/a";
}

std::string_view Table::name(int column) const {
  std::string_view text = cell(column);
  if (text.empty()) fail(fmt::format("{} is empty", columns_[column]));
  if (text.starts_with('\'') && looks_like_formula(text)) text.remove_prefix(1);
  return text;
}

int64_t Table::index(int column) const {
  const std::string_view text = trimmed(cell(column));
  int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size() && value >= 0) return value;

  std::string decimal(text);  // 3.0 from pandas, 1e+05 from R
  const size_t mark = decimal.find_first_of(".,");
  if (mark != std::string::npos) {
    if (could_be_thousands(decimal, mark))
      fail_value(column, "could be a fraction or a thousand; write it with digits alone");
    decimal[mark] = '.';
  }
  const std::optional<double> real = parse_number(decimal);
  if (real && *real >= kSpreadsheetRounds && decimal.find('E') != std::string::npos)
    fail_value(column, "has lost digits in a spreadsheet; format the column as text there");
  if (real && *real >= kExactIntegers)
    fail_value(column, "is too large; write it with digits alone, up to 9223372036854775807");
  if (!real || *real < 0 || *real != std::floor(*real))
    fail_value(column, "is not a whole number of 0 or more");
  return static_cast<int64_t>(*real);
}

std::string Table::with_decimal_point(int column) {
  std::string text(trimmed(cell(column)));
  if (text.starts_with("\u2212")) text.replace(0, 3, "-");
  const size_t at = text.find_last_of(".,");
  has_whole_number_ = has_whole_number_ || at == std::string::npos;
  if (at == std::string::npos) return text;
  const char mark = text[at];
  if (could_be_thousands(text, at)) {
    if (doubtful_mark_ != 0 && doubtful_mark_ != mark)
      fail_value(column, "has another decimal mark than " + doubtful_number_);
    if (std::exchange(doubtful_mark_, mark) == 0)
      std::tie(doubtful_number_, doubtful_line_) = std::pair(text, line_);
  } else if (const char earlier = std::exchange(decimal_mark_, mark); earlier != 0 && earlier != mark) {
    fail_value(column, "has another decimal mark than the numbers above it");
  }
  text[at] = '.';
  if (at > 4 && text[at - 4] == (mark == '.' ? ',' : '.')) text.erase(at - 4, 1);  // both marks: 1,234.5
  return text;
}

double Table::number(int column) {
  const std::optional<double> value = parse_number(with_decimal_point(column));
  if (!value || std::isnan(*value)) fail_value(column, "is not a number");
  return *value;
}

std::string Table::where() const { return fmt::format("{}:{}", text_.source, line_); }

void Table::fail(std::string_view cause) const { refuse("{}: {}", where(), cause); }

void Table::fail_value(int column, std::string_view cause) const {
  fail(fmt::format("{} \"{}\" {}", columns_[column], cell(column), cause));
}

}  // namespace matchlift
