#include "base/checks.h"

#include <algorithm>
#include <climits>
#include <cmath>

#include "check_maps.h"
#include "matchlift/error.h"
#include "matchlift/features/matching.h"
#include "matchlift/features/sampling.h"

namespace matchlift {

using internal::require_range;

void FeatureOptions::check() const {
  require_range("working_size", working_size, 1, INT_MAX);
  require_range("max_points", max_points, 1, INT_MAX);
  require_range("contrast", contrast, 0, 1);
}

void MatchingOptions::check() const {
  require_range("ratio", ratio, 0, 1);
  require_range("tolerance", tolerance, 0, 1);
  require_range("min_matches", min_matches, 0, 1e6);
}

void SamplingOptions::check() const {
  require_range("min_maps", min_maps, 0, INT_MAX);
  require_range("spacing", spacing, 0.001, 1);
  require_range("min_points", min_points, 0, INT_MAX);
}

void check_view(const View& view) {
  if (view.size.empty() && !view.points.empty()) throw InputError("a view has points but no size");
  if (!std::ranges::all_of(view.points, [](cv::Point2f point) { return std::isfinite(point.x + point.y); }))
    throw InputError("a view has a position that is not finite");
  const std::vector<int>& first = view.first_descriptor;
  const bool fits = first.empty() ? descriptors_of(view).empty()
                                  : first.size() == view.points.size() + 1 && first.front() == 0 &&
                                        first.back() == std::ssize(descriptors_of(view)) &&
                                        std::ranges::is_sorted(first);
  if (!fits) throw InputError("a view's first_descriptor does not fit its points and descriptors");
  if (view.lens && !(std::min(view.lens->focal.x, view.lens->focal.y) > 0))
    throw InputError("a view's lens must have a positive focal length");
}

void check_views_and_maps(std::span<const View> views, std::span<const Map> maps) {
  std::vector<int> sizes;
  for (const View& view : views) {
    check_view(view);
    sizes.push_back(static_cast<int>(view.points.size()));
  }
  check_maps(sizes, maps);
}

}  // namespace matchlift
