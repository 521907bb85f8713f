// Each setting's key, and the values that it allows.
#pragma once

#include "io/config.h"

namespace matchlift {

// Throws InputError, which starts with `where`. A relative path is taken from `base`.
void set_key(const std::string& where, const std::string& name, const std::string& text, const Path& base,
             Settings& settings);

bool is_section(const std::string& name);  // as "solver" is of "solver.method"

}  // namespace matchlift
