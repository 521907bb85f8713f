#include "semantic/lattice.h"

#include <set>

#include "matchlift/error.h"

namespace matchlift {

Lattice::Lattice(const View& view) {
  constexpr int kMostPatches = 4096;  // a pair's matrices then take 64 MB each
  cv::Point2f cells;
  for (const auto axis : {&cv::Point2f::x, &cv::Point2f::y}) {
    std::set<float> lines;
    for (const cv::Point2f& point : view.points) lines.insert(point.*axis);
    if (lines.empty()) lines.insert(0);
    origin.*axis = *lines.begin();
    step.*axis = static_cast<float>(view.long_side());
    for (auto line = lines.begin(); std::next(line) != lines.end(); ++line)
      step.*axis = std::min(step.*axis, *std::next(line) - *line);
    cells.*axis = std::round((*lines.rbegin() - origin.*axis) / step.*axis) + 1;
  }
  if (std::min(cells.x, cells.y) == 1) step.x = step.y = std::min(step.x, step.y);
  if (!(cells.x * cells.y <= kMostPatches))
    throw InputError("matching.semantic needs keypoints on a regular grid, of at most " +
                     std::to_string(kMostPatches) + " cells");
  points = cv::Mat1i(cvRound(cells.y), cvRound(cells.x), -1);
  for (int point = 0; point < std::ssize(view.points); ++point) {
    const cv::Point2f offset = view.points[point] - origin;
    points(cvRound(offset.y / step.y), cvRound(offset.x / step.x)) = point;
  }
}

Vote landing_of(const PatchMap& map, cv::Point2f cell) {
  const cv::Point corner(cvFloor(cell.x), cvFloor(cell.y));
  Vote sum{};
  for (const cv::Point side : {cv::Point(0, 0), cv::Point(1, 0), cv::Point(0, 1), cv::Point(1, 1)}) {
    if (!cv::Rect({}, map.size()).contains(corner + side)) continue;
    const cv::Vec3f& node = map(corner + side);
    const cv::Point2f away = cell - cv::Point2f(corner + side);
    const float weight = node[2] * (1 - std::abs(away.x)) * (1 - std::abs(away.y));
    sum = {sum.position + weight * cv::Point2f(node[0], node[1]), sum.weight + weight};
  }
  return sum.weight > 0 ? Vote{sum.position / sum.weight, sum.weight} : Vote();
}

}  // namespace matchlift
