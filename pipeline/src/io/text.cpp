#include "io/text.h"

#include <iconv.h>
#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <memory>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace matchlift {
namespace {

using namespace std::string_view_literals;

// Appends the bytes to `text`, if there is one, as UTF-8. Returns how many were valid in that encoding.
size_t convert(std::string_view bytes, const std::string& encoding, std::string* text) {
  iconv_t opened = iconv_open(text != nullptr ? "UTF-8" : "UTF-16", encoding.c_str());
  if (reinterpret_cast<intptr_t>(opened) == -1)
    refuse("--encoding {} is unknown; `iconv -l` lists the names", encoding);
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::array<char, 16384> buffer{};
  char* in = const_cast<char*>(bytes.data());  // iconv does not write to it
  for (size_t left = bytes.size(); left > 0;) {
    char* out = buffer.data();
    size_t room = buffer.size();
    const bool failed = iconv(opened, &in, &left, &out, &room) == static_cast<size_t>(-1) && errno != E2BIG;
    if (text != nullptr) text->append(buffer.data(), out);
    if (failed) return bytes.size() - left;
  }
  return bytes.size();
}

bool is_utf8(std::string_view bytes) {
  uint8_t seen = 0;
  for (const char byte : bytes) seen |= static_cast<uint8_t>(byte);
  return seen < 0x80 || convert(bytes, "UTF-8", nullptr) == bytes.size();
}

// Western text in a legacy code page all but never has a run of bytes that is a UTF-8 character.
bool has_utf8_character(std::string_view bytes) {
  const auto continues = [&](size_t at) { return at < bytes.size() && (bytes[at] & 0xC0) == 0x80; };
  for (size_t at = 0; at < bytes.size(); ++at) {
    const auto lead = static_cast<uint8_t>(bytes[at]);
    if (lead >= 0xC2 && lead <= 0xF4 && continues(at + 1) && (lead < 0xE0 || continues(at + 2))) return true;
  }
  return false;
}

int64_t last_line(std::string_view text) {
  return 1 + std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r'));
}

// From the byte-order mark, or from where the zero bytes of ASCII letters fall.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 256);
  std::array<size_t, 2> zeros{};  // at even and odd places
  for (size_t at = 0; at < start.size(); ++at) zeros[at % 2] += start[at] == '\0' ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= start.size()) return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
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

Text decode_text(std::string source, std::string bytes, const std::string& encoding,
                 const Execution& execution) {
  constexpr std::string_view kMark = "\xEF\xBB\xBF";
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0") || bytes.starts_with("\x1F\x8B")) {
    refuse("{}: this is a workbook or an archive; save it as CSV, or unpack it", source);
  }
  std::string from = wide_encoding(bytes);
  if (from.empty() && !is_utf8(bytes)) {
    // Guessing a code page for UTF-8 with one bad byte would garble every other accent in it.
    const bool is_damaged = bytes.starts_with(kMark) || (encoding.empty() && has_utf8_character(bytes));
    from = is_damaged ? "UTF-8" : (encoding.empty() ? "WINDOWS-1252" : encoding);
    if (encoding.empty() && !is_damaged) {
      execution.warn(source +
                     " is not UTF-8, and was read as Windows-1252; if names come out wrong, give --encoding");
    }
  }
  if (!from.empty()) {
    std::string converted;
    if (convert(bytes, from, &converted) < bytes.size()) {
      refuse("{}:{}: this is not valid {} text; save it as UTF-8, or give --encoding", source,
             last_line(converted), from);
    }
    bytes = std::move(converted);
  }
  size_t marks = 0;
  while (std::string_view(bytes).substr(marks).starts_with(kMark)) marks += kMark.size();
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark that DOS's copy leaves
  if (const size_t zero = bytes.find('\0'); zero != std::string::npos) {
    refuse("{}:{}: there is a zero byte; this is not a text file, or it is damaged", source,
           last_line(std::string_view(bytes).substr(0, zero)));
  }
  return {std::move(source), std::move(bytes)};
}

Text read_text(const Path& path, const std::string& encoding, const Execution& execution, size_t limit) {
  return decode_text(path.string(), read_file(path, limit), encoding, execution);
}

std::string as_utf8(std::string bytes) {
  if (is_utf8(bytes)) return bytes;
  std::string text;
  convert(bytes, "LATIN1", &text);
  return text;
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
