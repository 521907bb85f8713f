#include "dense/scene_maps.h"

#include <opencv2/imgproc.hpp>
#include <set>

#include "dense/consensus.h"
#include "thinned.h"

namespace matchlift::dense {
namespace {

constexpr float kRigidShare = 0.9F;  // of a pair's tracks must obey its cameras, or the scene moves
constexpr size_t kKeptMaps = 12;     // of each kind; about 250 MB at most

// A pixel of the target that sees a surface edge-on holds a whole range of its depths.
Estimate estimate_by_depth(const DepthView& from, const DepthView& to) {
  const Parallax parallax = parallax_between(from.camera, to.camera);
  cv::Mat1f farthest;
  cv::Mat1f nearest;
  cv::erode(to.map.inverse_depths, farthest, {});
  cv::dilate(to.map.inverse_depths, nearest, {});
  const cv::Size size = from.optics.size();
  Estimate estimate{cv::Mat2f(size), from.map.costs, cv::Mat1f(size, HUGE_VALF), cv::Mat1b::zeros(size)};
  for (cv::Point at; at.y < size.height; ++at.y) {
    for (at.x = 0; at.x < size.width; ++at.x) {
      const cv::Vec3f direction = parallax(from.optics.direction(at), from.map.inverse_depths(at));
      const cv::Point2f there = estimate.positions(at) = to.optics.project(direction);
      if (!is_inside(there, nearest.size())) continue;
      const float scale = 1 / to.optics.depth_of(direction);
      const float own = from.map.inverse_depths(at) * scale;
      const cv::Point pixel = nearest_pixel(there, nearest.size());
      const cv::Vec3f across = parallax.epipole.cross(direction);
      const float rate = from.optics.focal() * std::sqrt(across.dot(across) / direction.dot(direction));
      estimate.errors(at) = rate * std::max({farthest(pixel) - own, own - nearest(pixel), 0.0F});
      estimate.is_behind(at) = own < farthest(pixel) ? 1 : 0;
    }
  }
  return estimate;
}

}  // namespace

SceneMaps::SceneMaps(const DenseInput& input, const Covisibility& covisibility,
                     std::function<Picture(int)> picture, Execution execution)
    : input_(input),
      covisibility_(covisibility),
      picture_(std::move(picture)),
      execution_(std::move(execution)),
      alone_(kKeptMaps),
      agreed_(kKeptMaps) {}

// Two cameras say no more than their epipolar lines.
bool SceneMaps::is_rigid(const std::vector<int>& route) const {
  if (route.size() < 2 || input_.cameras.size() <= 2) return false;
  for (size_t k = 1; k < route.size(); ++k) {
    const auto [a, b] = std::minmax(route[k - 1], route[k]);
    if (!covisibility_.share_a_world(a, b) ||
        covisibility_.rigid(a, b).size() < kRigidShare * covisibility_.shared(a, b).size())
      return false;
  }
  return plan_depth(input_, covisibility_, route.front()) && plan_depth(input_, covisibility_, route.back());
}

// Most tracks of a pair may lie on the wall behind a thing, so this asks nearly all, in several images.
bool SceneMaps::is_flat(int image) const {
  constexpr size_t kProbedImages = 8;
  constexpr double kRelief = 0.03;  // of the distance
  constexpr double kStrayShare = 0.01;
  std::vector<int> group;
  for (int other = 0; other < std::ssize(input_.images); ++other) {
    if (covisibility_.share_a_world(image, other)) group.push_back(other);
  }
  std::vector<cv::Vec3d> points;
  std::vector<double> distances;
  for (const int probe : thinned(group, kProbedImages)) {
    const Camera& camera = input_.cameras[probe];
    for (const auto& [position, inverse_depth] :
         plan_depth(input_, covisibility_, probe).value_or(DepthTask()).seeds) {
      const cv::Vec3d point = depth_ray(camera.lens, position) / inverse_depth;
      points.push_back(camera.rotation.t() * (point - camera.translation));
      distances.push_back(cv::norm(point));
    }
  }
  if (points.size() < 3) return false;
  const cv::Mat rows = cv::Mat(points).reshape(1);
  const cv::Mat1d off_plane =
      cv::abs(cv::PCA(rows, cv::noArray(), cv::PCA::DATA_AS_ROW).project(rows).col(2));
  return cv::countNonZero(off_plane > kRelief * median_of(distances)) < kStrayShare * off_plane.rows;
}

std::array<Estimate, 2> SceneMaps::estimates(const std::array<int, 2>& pair) {
  const std::array others = {consulted(pair[0]), consulted(pair[1])};
  std::set<int> wanted(pair.begin(), pair.end());
  for (const std::vector<int>& images : others) wanted.insert(images.begin(), images.end());
  const std::vector<int> images(wanted.begin(), wanted.end());
  static_assert(2 * (1 + kConsultedViews) <= kKeptMaps);
  execution_.for_each(
      static_cast<int>(images.size()), [&](int k) { found_alone(images[k]); }, "depth maps");

  std::array<DepthMap, 2> maps;
  execution_.for_each(2, [&](int side) {
    maps[side] = agreed_.get(pair[side], [&] {
      std::vector<DepthView> views;
      for (const int other : others[side]) views.push_back(found_alone(other));
      return find_consensus(found_alone(pair[side]), views);
    });
  });
  const std::array views = {view_of(pair[0], maps[0]), view_of(pair[1], maps[1])};
  std::array<Estimate, 2> both;
  execution_.for_each(2, [&](int side) { both[side] = estimate_by_depth(views[side], views[1 - side]); });
  return both;
}

std::vector<int> SceneMaps::consulted(int image) const {
  std::vector<int> images = covisibility_.source_views(image);
  images.resize(std::min(images.size(), kConsultedViews));
  std::erase_if(images, [&](int other) { return !plan_depth(input_, covisibility_, other); });
  return images;
}

DepthView SceneMaps::found_alone(int image) {
  const auto find = [&] {
    const DepthTask task = plan_depth(input_, covisibility_, image).value();
    std::vector<Picture> pictures;
    for (const int each : task.images) pictures.push_back(picture_(each));
    return find_depth(task, pictures, execution_);
  };
  return view_of(image, alone_.get(image, [&] { return cached_depth(input_, image, find); }));
}

DepthView SceneMaps::view_of(int image, DepthMap map) const {
  return {input_.cameras[image], input_.images[image].size, std::move(map)};
}

}  // namespace matchlift::dense
