// Numbers and names as people read them.
#include <algorithm>

#include "io/files.h"

namespace matchlift {

std::string grouped(int64_t number) {
  std::string text = std::to_string(number);
  for (auto at = std::ssize(text) - 3; at > (number < 0 ? 1 : 0); at -= 3) text.insert(at, 1, ',');
  return text;
}

std::string listed(std::vector<std::string> names) {
  constexpr size_t kNamed = 5;
  const size_t more = names.size() - std::min(kNamed, names.size());
  names.resize(names.size() - more);
  return fmt::format("{}{}", fmt::join(names, ", "), more > 0 ? fmt::format(" and {} more", more) : "");
}

// A space may end the path or be part of it, and the file system knows which.
std::string without_folders(std::string_view message) {
  constexpr std::string_view kBeforePath = " (\"'`=";
  std::string text;
  for (size_t at = 0; at < message.size(); text += message[at++]) {
    const std::string_view rest = message.substr(at);
    if (!(rest.starts_with('/') || rest.starts_with("../")) ||
        (at > 0 && kBeforePath.find(message[at - 1]) == std::string_view::npos))
      continue;
    size_t name = 0;
    for (size_t slash = rest.find('/'); slash < rest.size() - 1 && rest[slash + 1] != ' ';
         slash = rest.find('/', name)) {
      std::error_code absent;
      if (rest.find(' ', name) < slash && !std::filesystem::is_directory(rest.substr(0, slash), absent))
        break;
      name = slash + 1;
    }
    at += name;
  }
  return text;
}

bool natural_less(std::string_view a, std::string_view b) {
  const auto take_piece = [](std::string_view& text) {  // a whole number or one other byte, as a sort key
    const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    const size_t zeros = std::min(text.find_first_not_of('0'), digits);
    const std::tuple key(digits > 0 ? '0' : static_cast<uint8_t>(text.front()), digits - zeros,
                         text.substr(zeros, digits - zeros));
    text.remove_prefix(std::max<size_t>(digits, 1));
    return key;
  };
  std::string_view rest_a = a;
  std::string_view rest_b = b;
  while (!rest_a.empty() && !rest_b.empty()) {
    if (const auto order = take_piece(rest_a) <=> take_piece(rest_b); std::is_neq(order))
      return std::is_lt(order);
  }
  return rest_a.empty() && rest_b.empty() ? a < b : rest_a.empty();
}

}  // namespace matchlift
