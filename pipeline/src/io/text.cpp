#include "io/text.h"

#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace matchlift {
namespace {

using namespace std::string_view_literals;

// A byte that does not fit the encoding becomes U+FFFD, or in some code pages U+001A.
std::string converted(std::string_view bytes, const char* encoding) {
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUConverterPointer converter(ucnv_open(encoding, &status));
  if (status > U_ZERO_ERROR)
    refuse("--encoding {} is unknown; give a name such as windows-1250 or Shift_JIS", encoding);
  const auto size = static_cast<int32_t>(std::min(bytes.size(), kMaxFileBytes));
  std::string text;
  return icu::UnicodeString(bytes.data(), size, converter.getAlias(), status).toUTF8String(text);
}

// The length of the start that is UTF-8.
size_t valid_utf8(std::string_view bytes) {
  for (int64_t at = 0, next = 0; at < std::ssize(bytes); at = next) {
    UChar32 letter = 0;
    U8_NEXT(reinterpret_cast<const uint8_t*>(bytes.data()), next, std::ssize(bytes), letter);
    if (letter < 0) return at;
  }
  return bytes.size();
}

// A table has few words to tell by, so unless ICU is sure, the commonest code page is taken. But text that is
// partly UTF-8 is damaged, and a code page would garble every other accent in it.
std::string detected_encoding(std::string_view bytes) {
  constexpr int kSure = 50;  // of 100
  const icu::UnicodeString text = icu::UnicodeString::fromUTF8(bytes);
  const std::u16string_view letters(text.getBuffer(), text.length());
  const auto bad = std::ranges::count(letters, 0xFFFD);
  const auto accents = std::ranges::count_if(letters, [](char16_t letter) { return letter > 0x7F; }) - bad;
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), bytes.data(), static_cast<int32_t>(bytes.size()), &status);
  const UCharsetMatch* match = ucsdet_detect(detector.getAlias(), &status);
  std::string name =
      match != nullptr && ucsdet_getConfidence(match, &status) >= kSure ? ucsdet_getName(match, &status) : "";
  if (name.starts_with("UTF") || (!name.empty() && accents < bad)) return name;
  return accents > 0 || bad == 0 ? "UTF-8" : "Windows-1252";
}

int64_t line_at(std::string_view text, size_t at) {
  return 1 +
         std::max(std::ranges::count(text.substr(0, at), '\n'), std::ranges::count(text.substr(0, at), '\r'));
}

std::string normalised(const std::string& text, const icu::Normalizer2* (*form)(UErrorCode&)) {
  UErrorCode status = U_ZERO_ERROR;
  std::string result;
  icu::StringByteSink sink(&result);
  if (const icu::Normalizer2* normaliser = form(status))
    normaliser->normalizeUTF8(0, text, sink, nullptr, status);
  return status <= U_ZERO_ERROR ? result : text;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t k = 1; k <= b.size(); ++k) {
      diagonal = std::exchange(
          row[k], std::min({row[k] + 1, row[k - 1] + 1, diagonal + (letter == b[k - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

Text utf8_text(std::string source, std::string bytes) {
  while (bytes.starts_with("\uFEFF")) bytes.erase(0, 3);
  if (const size_t bad = valid_utf8(bytes); bad < bytes.size())
    refuse("{}:{}: this is not valid UTF-8 text; save it as UTF-8", source, line_at(bytes, bad));
  if (const size_t zero = bytes.find('\0'); zero != std::string::npos)
    refuse("{}:{}: there is a zero byte; this is not a text file, or it is damaged", source,
           line_at(bytes, zero));
  return {std::move(source), std::move(bytes)};
}

Text decode_text(std::string source, std::string bytes, const std::string& encoding,
                 const Execution& execution) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0") || bytes.starts_with("\x1F\x8B"))
    refuse("{}: this is a workbook or an archive; save it as CSV, or unpack it", source);
  std::string from = "UTF-8";
  if (bytes.size() <= kMaxFileBytes && std::min(valid_utf8(bytes), bytes.find('\0')) < bytes.size()) {
    from = detected_encoding(bytes);
    if (!encoding.empty() && (from == "UTF-8" || !from.starts_with("UTF")) && !bytes.starts_with("\uFEFF"))
      from = encoding;
  }
  if (encoding.empty() && !from.starts_with("UTF"))
    execution.warn(fmt::format(
        "{} is not UTF-8, and was read as {}; if names come out wrong, give --encoding", source, from));
  if (from != "UTF-8") bytes = converted(bytes, from.c_str());
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark that DOS's copy leaves
  if (const size_t bad = from == "UTF-8" ? bytes.size() : std::min(bytes.find("\uFFFD"), bytes.find('\x1A'));
      bad < bytes.size())
    refuse("{}:{}: this is not valid {} text; save it as UTF-8, or give --encoding", source,
           line_at(bytes, bad), from);
  return utf8_text(std::move(source), std::move(bytes));
}

Text read_text(const Path& path, const std::string& encoding, const Execution& execution, size_t limit) {
  return decode_text(path.string(), read_file(path, limit), encoding, execution);
}

std::string as_utf8(std::string bytes) {
  return valid_utf8(bytes) == bytes.size() ? std::move(bytes) : converted(bytes, "ISO-8859-1");
}

std::string_view trimmed(std::string_view text) {
  const auto plain = [](char letter) { return letter > ' ' && letter <= '~'; };
  for (size_t before = 0;
       !text.empty() && !(plain(text.front()) && plain(text.back())) && before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\r"sv, "\n"sv, "\u00A0"sv, "\u200B"sv, "\uFEFF"sv}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return lower;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  constexpr size_t kLongestWord = 200;
  if (choices.empty() || word.size() > kLongestWord) return "";
  const auto distance = [&](const std::string& choice) {
    return choice.size() > 2 * kLongestWord ? choice.size()
                                            : edit_distance(lower_case(word), lower_case(choice));
  };
  const std::string& nearest = *std::ranges::min_element(choices, {}, distance);
  return distance(nearest) <= std::max<size_t>(2, word.size() / 4) ? "; did you mean " + nearest + "?" : "";
}

std::vector<std::string> respellings(std::string_view name) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  std::string plain;
  while (!name.empty()) {
    const bool is_space = name.starts_with(kNoBreakSpace);
    plain += is_space ? ' ' : (name.front() == '\\' ? '/' : name.front());
    name.remove_prefix(is_space ? kNoBreakSpace.size() : 1);
  }
  if (plain.starts_with("./")) plain.erase(0, 2);
  return {normalised(plain, icu::Normalizer2::getNFCInstance),
          normalised(plain, icu::Normalizer2::getNFDInstance)};
}

void warn_of_lookalikes(std::string_view source, const std::vector<std::string>& names,
                        const Execution& execution) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& name : names) {
    std::string key = lower_case(trimmed(respellings(name).front()));
    if (key.starts_with('#')) key = trimmed(key.substr(1));  // a row that was meant as a comment
    if (key.ends_with('.')) key.pop_back();
    if (const auto [first, is_new] = seen.try_emplace(key, &name); !is_new) {
      execution.warn(fmt::format(R"({}: "{}" and "{}" look alike, and are taken as different names)", source,
                                 *first->second, name));
      return;
    }
  }
}

}  // namespace matchlift
