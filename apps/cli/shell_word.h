#pragma once

#include "io/files.h"

namespace matchlift {

// For a command that the user is to copy.
inline std::string shell_word(const Path& path) {
  std::string word = "'";
  for (const char letter : path.string())
    word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + '\'';
}

}  // namespace matchlift
