#include "matchlift/eval/transfer.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "matchlift/error.h"
#include "matchlift/track_members.h"

namespace matchlift {
namespace {

constexpr size_t kLeastShared = 12;
constexpr int kMapsPerImage = 12;
// Shares of the long side.
constexpr float kMaxGap = 0.12;       // further from any match, a pixel is not known
constexpr float kHopCost = 0.01;      // each image on the way adds an error of its own
constexpr int kLatticeCells = 256;    // along the long side, for a whole image
constexpr float kEdgeMargin = 0.01F;  // of the long side; about a transfer's own error

}  // namespace

Transfer::Transfer(std::vector<ImagePoints> images, const std::vector<Track>& tracks)
    : images_(std::move(images)), maps_from_(images_.size()) {
  const TrackMembers members(images_.size(), tracks);
  for (int a = 0; a < std::ssize(images_); ++a) {
    for (const int b : members.most_shared(a, kMapsPerImage)) {
      if (Map map = members.implied_map(a, b); map.matches.size() >= kLeastShared)
        maps_from_[a].push_back(std::move(map));
    }
  }
}

bool Transfer::reaches(cv::Size size, cv::Point2f position) {
  const float margin = kEdgeMargin * static_cast<float>(std::max(size.width, size.height));
  return cv::Rect2f({-margin, -margin}, cv::Size2f(size) + cv::Size2f(2 * margin, 2 * margin))
      .contains(position);
}

const std::optional<DenseMap>& Transfer::dense_map(int from, int to) {
  const auto [entry, is_new] = fitted_.try_emplace({from, to});
  if (is_new)
    entry->second = DenseMap::fit(images_[from], images_[to],
                                  std::ranges::find(maps_from_[from], to, &Map::object_b)->matches);
  return entry->second;
}

// Dijkstra's search over the images. Errors of successive steps are independent, so their squares add.
std::vector<std::optional<cv::Point2f>> Transfer::to_all(int from, cv::Point2f pixel) {
  internal::require_index("from", from, images_.size());
  std::vector<std::optional<cv::Point2f>> found(images_.size());
  std::vector<float> cost(images_.size(), HUGE_VALF);
  std::priority_queue<std::tuple<float, int, float, float>> open;  // by negated cost
  if (!reaches(images_[from].size, pixel)) return found;
  found[from] = pixel;
  cost[from] = 0;
  for (open.emplace(0, from, pixel.x, pixel.y); !open.empty();) {
    const auto [negated, image, x, y] = open.top();
    open.pop();
    if (-negated > cost[image]) continue;
    for (const Map& map : maps_from_[image]) {
      const int next = map.object_b;
      if (cost[next] <= cost[image] + kHopCost * kHopCost) continue;
      const std::optional<DenseMap>& dense = dense_map(image, next);
      if (!dense) continue;
      const float gap = dense->gap({x, y});
      const cv::Point2f there = (*dense)({x, y});
      // A map with fewer matches joins images that are further apart, where the same gap hides more.
      const float step = gap * static_cast<float>(maps_from_[image].front().matches.size()) /
                         static_cast<float>(map.matches.size());
      const float through = cost[image] + step * step + kHopCost * kHopCost;
      if (gap > kMaxGap || through >= cost[next] || !reaches(images_[next].size, there)) continue;
      cost[next] = through;
      found[next] = there;
      open.emplace(-through, next, there.x, there.y);
    }
  }
  return found;
}

cv::Mat2f Transfer::to_image(int from, int to) {
  internal::require_index("from", from, images_.size());
  internal::require_index("to", to, images_.size());
  const cv::Size size = images_[from].size;
  const int step = std::max(1, std::max(size.width, size.height) / kLatticeCells);
  cv::Mat2f lattice(size.height / step + 2, size.width / step + 2);
  for (cv::Point at; at.y < lattice.rows; ++at.y) {
    for (at.x = 0; at.x < lattice.cols; ++at.x)
      lattice(at) = to_all(from, at * step)[to].value_or(cv::Point2f(NAN, NAN));
  }
  cv::Mat2f positions(size);
  for (cv::Point at; at.y < size.height; ++at.y) {
    for (at.x = 0; at.x < size.width; ++at.x) {
      const cv::Point corner(at.x / step, at.y / step);
      const cv::Point2f part = cv::Point2f(at - corner * step) / step;
      const auto across = [&](int row) {
        return lattice(row, corner.x) * (1 - part.x) + lattice(row, corner.x + 1) * part.x;
      };
      positions(at) = across(corner.y) * (1 - part.y) + across(corner.y + 1) * part.y;
    }
  }
  return positions;
}

}  // namespace matchlift
