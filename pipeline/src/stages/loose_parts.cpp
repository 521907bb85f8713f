#include "stages/loose_parts.h"

#include <algorithm>
#include <map>
#include <set>

#include "matchlift/disjoint_sets.h"
#include "matchlift/pipeline/changes.h"
#include "stages/task_runner.h"

namespace matchlift {
namespace {

ImagePair images_of(const Map& map) { return {map.object_a, map.object_b}; }

// Sections are mostly named in their order, so near names come first.
std::vector<ImagePair> unjoined_pairs(const Result& result, const std::vector<ImagePair>& apart) {
  constexpr size_t kAmpleMatches = 100;
  constexpr size_t kPointsForMatch = 10;  // an image with few points needs fewer
  constexpr int kNearNames = 4;
  constexpr int kTries = 5;  // for each set of joined images
  const int images = static_cast<int>(result.input.images.size());
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  const TrackIndex index(result.input, result.tracks);
  internal::DisjointSets joined(images);
  std::map<int, int> first_in_group;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group >= 0 && !cameras[image].doubtful)
      joined.join(image, first_in_group.try_emplace(cameras[image].group, image).first->second);
  }
  const std::vector<ImagePoints> points = result.input.detected_points();
  const auto detected = [&](int image) { return points[image].points.size(); };
  std::set<std::pair<int, ImagePair>> ranked;
  for (const Map& map : result.input.maps) {
    const auto is_kept = [&](const Match& match) { return index.keeps(map, match); };
    const size_t ample = std::min(
        {kAmpleMatches, detected(map.object_a) / kPointsForMatch, detected(map.object_b) / kPointsForMatch});
    if (std::cmp_greater(std::ranges::count_if(map.matches, is_kept), ample))
      joined.join(map.object_a, map.object_b);
    ranked.emplace(map.object_b - map.object_a, images_of(map));
  }
  for (int a = 0; a < images && result.record.takes_further_pairs; ++a) {
    for (int b = a + 1; b < std::min(images, a + kNearNames + 1); ++b) ranked.emplace(b - a, ImagePair(a, b));
  }
  const auto sets_of = [&](ImagePair pair) -> ImagePair {
    return std::minmax({joined.find(pair.first), joined.find(pair.second)});
  };
  std::set<ImagePair> kept_apart;
  for (const ImagePair& pair : apart) kept_apart.insert(sets_of(pair));
  std::vector<int> tries(images);
  std::vector<ImagePair> pairs;
  for (const auto& [distance, pair] : ranked) {
    int& of_a = tries[joined.find(pair.first)];
    int& of_b = tries[joined.find(pair.second)];
    if (&of_a == &of_b || std::min(of_a, of_b) >= kTries || kept_apart.contains(sets_of(pair))) continue;
    ++of_a;
    ++of_b;
    pairs.push_back(pair);
  }
  std::ranges::sort(pairs);
  return pairs;
}

// The part's points count as detected, so they go before those that were followed. Returns each image's
// first.
std::vector<int> insert_points(const internal::LoosePart& part, Result& result) {
  std::vector<int> firsts;
  for (size_t k = 0; k < part.points.size(); ++k) {
    Image& image = result.input.images[k];
    std::vector<cv::Point2f>& points = result.input.views[k].points;
    const std::vector<cv::Point2f>& more = part.points[k];
    firsts.push_back(static_cast<int>(image.detections.empty() ? points.size() : image.detections.size()));
    points.insert(points.begin() + firsts.back(), more.begin(), more.end());
    if (!image.detections.empty()) image.detections.insert(image.detections.end(), more.begin(), more.end());
  }
  for (Track& track : result.tracks) {
    for (auto& [image, index] : track)
      index += index >= firsts[image] ? static_cast<int>(part.points[image].size()) : 0;
  }
  return firsts;
}

void add_map(const Map& more, const std::vector<int>& firsts, Result& result) {
  if (more.matches.empty()) return;
  std::vector<Map>& maps = result.input.maps;
  const auto k = std::ranges::lower_bound(maps, images_of(more), {}, images_of) - maps.begin();
  if (k == std::ssize(maps) || images_of(maps[k]) != images_of(more)) {
    maps.insert(maps.begin() + k, {more.object_a, more.object_b});
    result.verdicts.emplace(result.verdicts.begin() + k);
  }
  for (const auto& [a, b, weight] : more.matches)
    maps[k].matches.push_back({a + firsts[more.object_a], b + firsts[more.object_b], weight});
  PairVerdict& verdict = result.verdicts[k];
  verdict.matches.resize(maps[k].matches.size());
  verdict.model = ModelKind::kDeformable;
  verdict.is_false = false;
}

std::vector<Track> solved(const internal::LoosePart& part, unsigned seed, const Execution& execution) {
  Problem problem{{}, part.maps};
  for (const std::vector<cv::Point2f>& points : part.points)
    problem.sizes.push_back(static_cast<int>(points.size()));
  return part.maps.empty() ? std::vector<Track>() : solve(problem, {.seed = seed}, execution).tracks;
}

}  // namespace

void add_aligned_pairs(const std::vector<ImagePair>& apart, internal::Courier& courier,
                       const Settings& settings, const Execution& execution, Result& result) {
  const std::vector<ImagePair> pairs = unjoined_pairs(result, apart);
  if (pairs.empty()) return;
  const auto material_of = [&](int image) {
    const View& view = result.input.views[image];
    return Material{.view = {.size = view.size, .picture = view.picture}};
  };
  std::map<int, std::string> keys;
  std::vector<TaskRunner::Unit> units;
  for (const ImagePair& pair : pairs) {
    for (const int image : {pair.first, pair.second}) {
      if (!keys.contains(image)) keys[image] = fingerprint(to_bytes(material_of(image)));
    }
    units.push_back({pair, keys[pair.first] + keys[pair.second]});
  }
  const FrontEnd built_in;
  const std::vector<internal::Warp> warps =
      TaskRunner(built_in, courier, settings, execution)
          .run<internal::Warp>(Task::kWarp, units, material_of, "alignment");
  const internal::LoosePart part = internal::sample_warps(result.input.views, pairs, warps);
  const std::vector<int> firsts = insert_points(part, result);
  for (const Map& map : part.maps) add_map(map, firsts, result);
  for (Track& track : solved(part, settings.solver.seed, execution)) {
    for (auto& [image, index] : track) index += firsts[image];
    result.tracks.push_back(std::move(track));
  }
}

void add_subject(const Settings& settings, const Execution& execution, Result& result) {
  const internal::LoosePart part =
      internal::follow_subject(result.input.views, result.tracks, result.reconstruction.cameras,
                               settings.matching, settings.solver.seed, execution);
  for (Track& track : solved(part, settings.solver.seed, execution)) {
    for (auto& [image, index] : track) {
      std::vector<cv::Point2f>& points = result.input.views[image].points;
      Image& named = result.input.images[image];
      if (named.detections.empty()) named.detections = points;
      points.push_back(part.points[image][std::exchange(index, static_cast<int>(points.size()))]);
    }
    result.tracks.push_back(std::move(track));
    ++result.subject_tracks;
  }
}

}  // namespace matchlift
