#include "matchlift/eval/transfer.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "matchlift/error.h"
#include "track_index.h"

namespace matchlift {
namespace {

constexpr size_t kLeastShared = 12;
constexpr int kMapsPerImage = 12;
constexpr float kStrongMap = 2;  // times fewer matches than the image's strongest, at most
// Shares of the long side.
constexpr float kMaxGap = 0.12;       // further from any match, a pixel is not known
constexpr float kHopCost = 0.01;      // each image on the way adds an error of its own
constexpr int kLatticeCells = 256;    // along the long side, for a whole image
constexpr float kEdgeMargin = 0.01F;  // of the long side; about a transfer's own error

}  // namespace

Transfer::Transfer(std::vector<ImagePoints> images, const std::vector<Track>& tracks,
                   std::span<const Map> matched)
    : images_(std::move(images)), maps_from_(images_.size()) {
  const TrackIndex members(images_.size(), tracks);
  const auto add = [&](int a, int b) {
    if (std::ranges::count(maps_from_.at(a), b, &Map::object_b) > 0) return;
    if (Map map{a, b, members.implied(a, b)}; map.matches.size() >= kLeastShared)
      maps_from_[a].push_back(std::move(map));
  };
  for (int a = 0; a < std::ssize(images_); ++a) {
    for (const int b : members.most_shared(a, kMapsPerImage)) add(a, b);
  }
  for (const Map& map : matched) {
    add(map.object_a, map.object_b);
    add(map.object_b, map.object_a);
  }
}

bool Transfer::reaches(cv::Size size, cv::Point2f position) {
  const float margin = kEdgeMargin * static_cast<float>(std::max(size.width, size.height));
  return cv::Rect2f({-margin, -margin}, cv::Size2f(size) + cv::Size2f(2 * margin, 2 * margin))
      .contains(position);
}

const std::optional<DenseMap>& Transfer::dense_map(const Map& map) {
  const auto [entry, is_new] = fitted_.try_emplace({map.object_a, map.object_b});
  if (is_new) entry->second = DenseMap::fit(images_[map.object_a], images_[map.object_b], map.matches);
  return entry->second;
}

// A* over the images. Errors of successive steps are independent, so their squares add. A step waits at its
// least possible cost, and its map is fitted only if its turn comes.
std::vector<std::optional<cv::Point2f>> Transfer::search(int from, cv::Point2f pixel,
                                                         std::optional<int> goal) {
  constexpr float kLeastStep = kHopCost * kHopCost;
  struct Step {
    int image;
    float cost;
    cv::Point2f position;
    const Map* untaken = nullptr;  // leads from `position` to `image`
  };
  const auto is_later = [&](const Step& a, const Step& b) {
    const auto rank = [&](const Step& step) {
      return std::tuple(step.cost + (goal && step.image != goal ? kLeastStep : 0), step.image,
                        step.untaken == nullptr, step.position.x, step.position.y);
    };
    return rank(a) > rank(b);
  };
  internal::require_index("from", from, images_.size());
  std::vector<std::optional<cv::Point2f>> found(images_.size());
  std::priority_queue<Step, std::vector<Step>, decltype(is_later)> open(is_later);
  if (reaches(images_[from].size, pixel)) open.push({from, 0, pixel});
  while (!open.empty() && !(goal && found[*goal])) {
    const auto [image, cost, position, untaken] = open.top();
    open.pop();
    if (found[image]) continue;
    if (untaken == nullptr) {
      found[image] = position;
      for (const Map& map : maps_from_[image]) {
        if (!found[map.object_b]) open.push({map.object_b, cost + kLeastStep, position, &map});
      }
    } else if (const std::optional<DenseMap>& dense = dense_map(*untaken)) {
      const float gap = dense->gap(position);
      // A map with fewer matches joins images that are further apart, where the same gap hides more. A chain
      // would start by a map with nearly the same tracks as a strong direct one, and cannot do better.
      const float weakness = static_cast<float>(maps_from_[untaken->object_a].front().matches.size()) /
                             static_cast<float>(untaken->matches.size());
      const float error = untaken->object_a == from && weakness <= kStrongMap ? 0 : gap * weakness;
      if (const cv::Point2f there = (*dense)(position); gap <= kMaxGap && reaches(images_[image].size, there))
        open.push({image, cost + error * error, there});
    }
  }
  return found;
}

std::vector<std::optional<cv::Point2f>> Transfer::to_all(int from, cv::Point2f pixel) {
  return search(from, pixel, std::nullopt);
}

std::optional<cv::Point2f> Transfer::to_one(int from, int to, cv::Point2f pixel) {
  internal::require_index("to", to, images_.size());
  return search(from, pixel, to)[to];
}

cv::Mat2f Transfer::to_image(int from, int to) {
  internal::require_index("from", from, images_.size());
  internal::require_index("to", to, images_.size());
  const cv::Size size = images_[from].size;
  const int step = std::max(1, std::max(size.width, size.height) / kLatticeCells);
  cv::Mat2f lattice(size.height / step + 2, size.width / step + 2);
  for (cv::Point at; at.y < lattice.rows; ++at.y) {
    for (at.x = 0; at.x < lattice.cols; ++at.x)
      lattice(at) = to_one(from, to, at * step).value_or(cv::Point2f(NAN, NAN));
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
