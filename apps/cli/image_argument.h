#pragma once

#include "io/files.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

// The image that a flag names. A shell completes the whole path, of which the name is the end.
inline int image_called(const Collection& input, const std::string& name, const char* flag) {
  for (std::string_view rest = name;; rest.remove_prefix(rest.find('/') + 1)) {
    if (const std::optional<int> image = input.find_image(rest)) return *image;
    if (rest.find('/') == std::string_view::npos) refuse("{}: {}", flag, input.unknown_image(name));
  }
}

}  // namespace matchlift
