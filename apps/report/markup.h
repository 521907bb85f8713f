// Text and bytes within HTML or SVG.
#pragma once

#include <string>
#include <string_view>

namespace matchlift {

std::string escape_markup(std::string_view text);
void append_base64(std::string_view bytes, std::string& text);

}  // namespace matchlift
