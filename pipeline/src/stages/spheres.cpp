#include "stages/spheres.h"

#include <algorithm>
#include <map>
#include <opencv2/imgproc.hpp>

#include "io/files.h"

namespace matchlift {
namespace {

// It is twice as wide as high, its left edge continues its right one, and its top and bottom rows each show
// one spot. Editors drop the XMP tags that would say so, and videos have none.
bool looks_like_sphere(const View& view) {
  constexpr double kMuchLess = 0.5;
  constexpr double kLeastContrast = 3;  // grey levels
  const cv::Size small(256, 128);
  if (view.picture.pixels.empty() || std::abs(view.size.width - 2 * view.size.height) > 2) return false;
  cv::Mat1b tall;
  cv::Mat1b wide;
  cv::resize(view.picture.pixels, tall, {view.picture.pixels.cols, small.height}, 0, 0, cv::INTER_AREA);
  cv::resize(view.picture.pixels, wide, {small.width, view.picture.pixels.rows}, 0, 0, cv::INTER_AREA);
  const auto difference = [&](int x, int other) {
    return cv::norm(tall.col(x), tall.col(other), cv::NORM_L1) / tall.rows;
  };
  const auto spread = [&](int y) { return cv::mean(cv::abs(wide.row(y) - cv::mean(wide.row(y))))[0]; };
  const int last = tall.cols - 1;
  const int inside = tall.cols / 16;
  // A plain backdrop is alike at both edges too, but has no detail that continues.
  const auto detail = [&](int x) {
    cv::Mat1f steps;
    cv::subtract(tall.col(x).rowRange(1, tall.rows), tall.col(x).rowRange(0, tall.rows - 1), steps,
                 cv::noArray(), CV_32F);
    return cv::Mat1f(steps - cv::Mat1f(cv::min(cv::max(steps, -kLeastContrast), kLeastContrast)));
  };
  if (!(cv::norm(detail(0), detail(last)) < kMuchLess * cv::norm(detail(0) + detail(last)))) return false;
  const double nearby = std::max(difference(0, inside), difference(last, last - inside));
  return difference(0, last) < kMuchLess * nearby &&
         spread(0) + spread(wide.rows - 1) < kMuchLess * (spread(wide.rows / 4) + spread(3 * wide.rows / 4));
}

}  // namespace

// Images of one size vote, since a seam may lie on a blank wall.
void mark_spheres(LensChoice choice, std::span<View> views, const Execution& execution) {
  if (choice == LensChoice::kEquirectangular &&
      std::ranges::any_of(views, [](const View& view) { return view.size.empty(); }))
    refuse("lens.model=equirectangular needs the sizes of the images; give them with --images");
  std::vector<int> votes(views.size(), choice == LensChoice::kEquirectangular ? 1 : -1);
  if (choice == LensChoice::kAuto) {
    execution.for_each(static_cast<int>(views.size()),
                       [&](int k) { votes[k] = looks_like_sphere(views[k]) ? 1 : -1; });
  }
  std::map<std::pair<int, int>, int> sums;
  for (size_t k = 0; k < views.size(); ++k) sums[{views[k].size.width, views[k].size.height}] += votes[k];
  for (View& view : views) {
    if (view.is_sphere()) view.lens.reset();
    if (!view.size.empty() && sums[{view.size.width, view.size.height}] > 0)
      view.lens = sphere_lens(view.size);
  }
}

}  // namespace matchlift
