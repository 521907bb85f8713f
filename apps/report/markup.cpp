#include "report/markup.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

namespace matchlift {

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    escaped += std::string_view("<>&\"'").find(letter) == std::string_view::npos
                   ? std::string(1, letter)
                   : fmt::format("&#{};", int{letter});
  }
  return escaped;
}

void append_base64(std::string_view bytes, std::string& text) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const size_t start = text.size();
  text.resize(start + (bytes.size() + 2) / 3 * 4);
  char* out = text.data() + start;
  const auto byte = [&](size_t k) -> uint32_t {
    return k < bytes.size() ? static_cast<uint8_t>(bytes[k]) : 0;
  };
  for (size_t k = 0; k < bytes.size(); k += 3) {
    const uint32_t bits = byte(k) << 16U | byte(k + 1) << 8U | byte(k + 2);
    for (const uint32_t shift : {18U, 12U, 6U, 0U}) *out++ = kDigits[bits >> shift & 63U];
  }
  const size_t padding = (3 - bytes.size() % 3) % 3;
  std::fill_n(out - padding, padding, '=');
}

}  // namespace matchlift
