#pragma once

#include <span>

#include "matchlift/problem.h"

namespace matchlift {

// Problem::check(), for maps that are not in a Problem.
void check_maps(const std::vector<int>& sizes, std::span<const Map> maps);

}  // namespace matchlift
