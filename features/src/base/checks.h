#pragma once

#include <span>

#include "matchlift/features/view.h"
#include "matchlift/problem.h"

namespace matchlift {

// Each throws InputError. A view has a size, finite positions, and descriptors for all of its points or none.
void check_view(const View& view);
void check_views_and_maps(std::span<const View> views, std::span<const Map> maps);

}  // namespace matchlift
