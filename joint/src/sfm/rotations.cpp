#include "sfm/rotations.h"

#include <opencv2/calib3d.hpp>
#include <queue>

#include "geometry/still.h"
#include "sfm/mapper.h"
#include "sfm/pose.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr size_t kTurnMatches = 50;
constexpr size_t kZoomPairs = 12;
constexpr double kZoomPull = 0.05;  // towards the lens as it is, for a camera that hardly turns

Turn turn_of(const Tracks& tracks, ImagePair pair, double zoom, const CameraSet& set) {
  const auto [a, b] = pair;
  std::array lenses = {set.cameras[a].lens, set.cameras[b].lens};
  for (Lens& lens : lenses) lens.focal *= lens.is_sphere() ? 1 : zoom;
  return find_turn({set.views[a].points, set.views[b].points, thinned(tracks.implied(a, b), kTurnMatches)},
                   lenses[0], lenses[1]);
}

// Two flat pictures, such as scans or sections, differ by a similarity, and lenses of their own could pass
// for any. It takes one lens for both, a given one, or perspective to show that a camera turned.
bool shows_a_camera(const Tracks& tracks, ImagePair pair, const CameraSet& set) {
  const auto [a, b] = pair;
  if (set.lens_of[a] == set.lens_of[b] || set.views[a].lens || set.views[b].lens) return true;
  const Correspondences matches(set.views[a].points, set.views[b].points,
                                thinned(tracks.implied(a, b), kTurnMatches));
  const auto miss = [&](const cv::Mat& matrix) {
    if (matrix.empty()) return HUGE_VAL;
    cv::Mat1d full = cv::Mat1d::eye(3, 3);
    matrix.copyTo(full.rowRange(0, matrix.rows));
    const PairModel plane(ModelKind::kHomography, full, 1);
    std::vector<double> errors(matches.size());
    for (int k = 0; k < matches.size(); ++k) errors[k] = plane.error(matches.a[k], matches.b[k]);
    return median_of(errors);
  };
  return miss(cv::estimateAffinePartial2D(matches.a, matches.b, cv::noArray(), cv::LMEDS)) >
         2 * miss(cv::findHomography(matches.a, matches.b, cv::LMEDS));
}

// The pairs that share most tracks and join the images, each starting from one that came before.
std::vector<ImagePair> spanning_tree(const Tracks& tracks, int images) {
  int root = 0;
  for (int image = 0; image < images; ++image)
    root = tracks.count_in(image) > tracks.count_in(root) ? image : root;
  std::vector<ImagePair> tree;
  std::vector<bool> is_reached(images);
  std::priority_queue<std::pair<int, ImagePair>> edges;
  for (edges.push({0, {root, root}}); !edges.empty();) {
    const auto [from, image] = edges.top().second;
    edges.pop();
    if (is_reached[image]) continue;
    is_reached[image] = true;
    if (from != image) tree.emplace_back(from, image);
    for (const int next : tracks.near(image)) {
      const int shared = is_reached[next] ? 0 : static_cast<int>(tracks.implied(image, next).size());
      if (shared >= kLeastSupport) edges.push({shared, {image, next}});
    }
  }
  return tree;
}

// Takes from group 0 the images that the adjusted turns do not explain.
void adjust_turns(const std::vector<Track>& sample, CameraSet& set, const Execution& execution) {
  std::vector<BundlePoint> points = directions_of(sample, set);
  for (const double slack : annealing(kCrooked))  // which pulls a full turn shut
    adjust_bundle(set.images_of(0), {true, kPatient, slack}, set, points, execution);
  adjust_bundle(set.images_of(0), {true, kPatient}, set, points, execution);

  std::vector<double> surplus(set.images());  // of the observations that agree
  for (const auto& [direction, observations] : points) {
    for (const Point& point : observations)
      surplus[point.object] +=
          (reprojection_error(homogeneous(direction), set.ray(point)) <= kCoreError ? 1 : 0) - kAgreeingShare;
  }
  for (int image = 0; image < set.images(); ++image) {
    const View& view = set.views[image];
    const double longest = view.lens ? 2 * view.lens->focal.x : kLongestTurning * view.long_side();
    set.cameras[image].group = surplus[image] > 0 && set.cameras[image].lens.focal.x <= longest ? 0 : -1;
  }
}

}  // namespace

Zoom zoom_for_turns(const Tracks& tracks, std::span<const ImagePair> pairs, double longest,
                    const CameraSet& set) {
  double sides = 1;
  for (const int image : {pairs.front().second, pairs.front().first}) {
    if (!set.views[image].is_sphere()) sides = set.cameras[image].lens.focal.x / set.views[image].long_side();
  }
  const auto cost = [](const Zoom& zoom) { return zoom.miss + kZoomPull * std::abs(std::log(zoom.factor)); };
  Zoom best{1, HUGE_VAL};
  for (double factor = kShortestFocal / sides; factor * sides < longest; factor *= kFocalStep) {
    Zoom zoom{factor, 0};
    for (const ImagePair& pair : pairs)
      zoom.miss += turn_of(tracks, pair, factor, set).miss / set.tolerance(pair.second) /
                   static_cast<double>(pairs.size());
    best = std::min(best, zoom, [&](const Zoom& a, const Zoom& b) { return cost(a) < cost(b); });
  }
  return best;
}

std::vector<BundlePoint> directions_of(const std::vector<Track>& sample, const CameraSet& set) {
  std::vector<BundlePoint> points;
  for (Track track : sample) {
    std::erase_if(track, [&](Point point) { return set.group(point.object) != 0; });
    if (track.size() > 1) points.push_back({set.ray(track[track.size() / 2]).direction, track});
  }
  return points;
}

void fit_rotations(const Tracks& tracks, const std::vector<Track>& sample, CameraSet& set,
                   const Execution& execution) {
  const std::vector<ImagePair> tree = spanning_tree(tracks, set.images());
  if (std::ranges::none_of(tree, [&](ImagePair pair) { return shows_a_camera(tracks, pair, set); })) return;
  // What stays at one pixel may as well be a time stamp, and shows no lens.
  const auto moves = [&](ImagePair pair) {
    const Layers layers(set.views[pair.first], set.views[pair.second],
                        tracks.implied(pair.first, pair.second), set.matching);
    return !layers.is_still || layers.moving.size() > layers.near.size();
  };
  if (4 * std::ranges::count_if(tree, moves) < std::ssize(tree)) return;
  const double zoom = zoom_for_turns(tracks, thinned(tree, kZoomPairs), kLongestFocal, set).factor;
  for (Camera& camera : set.cameras) {
    camera = {.lens = camera.lens, .has_baseline = false};
    camera.lens.focal *= camera.lens.is_sphere() ? 1 : zoom;
  }
  for (const auto& [from, to] : tree) {
    set.cameras[to].rotation = turn_of(tracks, {from, to}, 1, set).b_from_a * set.cameras[from].rotation;
    set.cameras[from].group = set.cameras[to].group = 0;
  }
  CameraSet zoomed = set;
  adjust_turns(sample, set, execution);

  // Those that are left may be zoomed.
  std::vector<int> left = zoomed.images_of(0);
  std::erase_if(left, [&](int image) { return set.group(image) == 0 || !set.may_zoom(image); });
  if (!left.empty()) {
    for (const int image : left) zoomed.give_own_lens(image);
    adjust_turns(sample, zoomed, execution);
    std::vector<double> focals;
    for (const int image : zoomed.images_of(0)) focals.push_back(zoomed.cameras[image].lens.focal.x);
    if (std::ssize(focals) == set.images() &&
        std::ranges::max(focals) > kLeastZoom * std::ranges::min(focals))
      set = zoomed;
  }
  set.number_groups();
}

}  // namespace matchlift
