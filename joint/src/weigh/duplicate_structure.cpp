#include "weigh/duplicate_structure.h"

#include <opencv2/imgproc.hpp>

#include "weigh/between_places.h"
#include "weigh/clusters.h"

namespace matchlift {
namespace {

constexpr int kConflictGrid = 16;      // along each side of an image
constexpr double kAlikeCosine = 0.85;  // between two views of a landmark that SIFT matches well
constexpr double kMostZoom = 2;
constexpr double kNearer = 0.9;     // of a landmark's distance; what is nearer still hides it
constexpr double kSureMatches = 2;  // expected in a region; none there or around it is then no accident

constexpr int kMostProbes = 2000;  // of an image's points

// A share of a pair's regions. Hiding, shine and repeated patterns seldom leave as much unmatched.
constexpr double kSomeConflict = 0.13;
constexpr ptrdiff_t kManyConflicts = 6;  // pairs; between small parts, one for each image will do

struct Regions {
  double expected = 0;
  double missing = 0;
};

// Only the first `detected` points of `a` are expected. The others were followed there from a neighbour,
// which takes no distinctive look, so nothing says that they would be found in `b`.
void count_regions(int a, int detected, int b, const Scene& scene, Regions& regions) {
  const CameraSet& set = scene.set;
  const cv::Vec3d from_a = set.cameras[a].centre();
  const cv::Vec3d from_b = set.cameras[b].centre();
  const auto region_at = [&](cv::Point2f pixel) { return region_of(set.views[b], pixel, kConflictGrid); };
  cv::Mat1f nearest(kConflictGrid, kConflictGrid, HUGE_VALF);
  std::vector<bool> is_in_b(scene.tracks().all().size());
  cv::Mat1f shared(kConflictGrid, kConflictGrid, 0.0F);
  for (int index = 0; index < std::ssize(set.views[b].points); ++index) {
    if (const int track = scene.tracks().of({b, index}); track >= 0) is_in_b[track] = true;
    const Landmark* landmark = scene.landmark_of({b, index});
    if (landmark == nullptr || !landmark->has_depth) continue;
    float& least = nearest(region_at(set.position({b, index})));
    least = std::min(least, static_cast<float>(cv::norm(euclidean(landmark->position) - from_b)));
  }
  cv::Mat1f in_sight(kConflictGrid, kConflictGrid, 0.0F);
  for (int index = 0; index < detected; index += 1 + scene.tracks().count_in(a) / kMostProbes) {
    const Landmark* landmark = scene.landmark_of({a, index});
    if (landmark == nullptr || !landmark->has_depth) continue;
    const bool is_shared = is_in_b[scene.tracks().of({a, index})];
    if (!is_shared && landmark->views < kLeastGroupImages) continue;  // two views may agree on what moves
    const cv::Vec3d point = euclidean(landmark->position);
    const std::optional<cv::Point2d> seen = set.cameras[b].project(point);
    if (!seen || !cv::Rect2d({}, set.views[b].size).contains(*seen)) continue;
    const int region = region_at(*seen);
    const double far_a = cv::norm(point - from_a);
    const double far_b = cv::norm(point - from_b);
    const double zoom = far_a * set.cameras[b].lens.focal.x / (far_b * set.cameras[a].lens.focal.x);
    shared(region) += is_shared ? 1 : 0;
    if (is_shared || ((point - from_a).dot(point - from_b) >= kAlikeCosine * far_a * far_b &&
                      std::max(zoom, 1 / zoom) <= kMostZoom && nearest(region) >= kNearer * far_b))
      ++in_sight(region);
  }
  cv::Mat1b is_found;
  cv::dilate(shared > 0, is_found, {});
  const double recall =
      cv::sum(shared)[0] / (cv::mean(in_sight, is_found)[0] * cv::countNonZero(is_found) + 1);
  const cv::Mat1b is_expected = in_sight * recall >= kSureMatches;
  regions.expected += cv::countNonZero(is_expected);
  regions.missing += cv::countNonZero(is_expected & ~is_found);
}

// Of the regions where two images of one world should share tracks, the share where they have none.
double conflict_between(int a, int b, std::span<const int> detected, const Scene& scene) {
  Regions regions{kLeastSupport};
  count_regions(a, detected[a], b, scene, regions);
  count_regions(b, detected[b], a, scene, regions);
  return regions.missing / regions.expected;
}

// One fundamental matrix can take in both a copy and a plane beside it, and the model then explains a part.
bool explains_some(const FittedMap& pair, const Scene& scene) {
  const Map map = pair.inliers();
  const auto is_explained = [&](const Match& match) {
    const Landmark* landmark = scene.landmark_of({map.object_a, match.point_a});
    return landmark != nullptr && landmark->views >= kLeastGroupImages &&
           landmark == scene.landmark_of({map.object_b, match.point_b});
  };
  return std::ranges::count_if(map.matches, is_explained) >= kLeastSupport;
}

}  // namespace

void DuplicateTest::look_at(size_t pair, const ViewGraph& graph, const Scene& scene) {
  Finding& finding = findings_[pair];
  const auto& [a, b, matches] = graph.input(pair);
  const bool has_model = graph.pairs()[pair].inlier_count > 0 && scene.set.share_a_world(a, b);
  const auto is_explained = [&] {
    return median_errors(graph.pairs()[pair].inliers(), scene).first <= kRoughError;
  };
  if (!graph.is_admitted(pair)) {
    if (finding.was_cut) finding.agrees = has_model && is_explained();
    return;
  }
  if (!has_model || (finding.agrees && finding.conflict < kSomeConflict / 4)) return;
  const bool agrees = is_explained();
  const bool is_trusted = scene.set.trusts(a, b);
  if (agrees || !is_trusted)
    finding = {finding.rounds + 1, agrees,
               agrees && !is_trusted ? conflict_between(a, b, detected_, scene) : 0};
}

// A pair votes with its matches that the model has its images right, the less the more conflict it has, and
// against that if the model contradicts it.
std::vector<int> DuplicateTest::places(const ViewGraph& graph) const {
  std::map<ImagePair, double> votes;
  for (size_t k = 0; k < findings_.size(); ++k) {
    if (!has_vote(k, graph)) continue;
    const auto& [a, b, matches] = graph.input(k);
    const double doubt =
        graph.is_marked_true(k) ? 0 : std::min(2.0, std::pow(findings_[k].conflict / kSomeConflict, 2));
    votes[{a, b}] =
        (findings_[k].agrees ? 1 - doubt : (contradicts(k) ? -1 : 0)) * graph.pairs()[k].inlier_count;
  }
  return cluster_images(graph.views().size(), votes, 0);
}

void DuplicateTest::add_to_seam(size_t pair, const ViewGraph& graph, Seam& seam) const {
  seam.is_contradicted |=
      contradicts(pair) && !graph.closes_cycles(pair);  // else it may have seen something move
  const Finding& finding = findings_[pair];
  seam.has_agreeing |= finding.agrees;
  if (!finding.agrees || finding.rounds < 2) return;
  seam.has_lasting = true;
  seam.conflicts += finding.conflict >= kSomeConflict ? 1 : 0;
}

// A pair's first tracks miss much that guided matching finds, and a passer-by hides much in a few pairs. So a
// split takes a contradiction, or many conflicts that last.
bool DuplicateTest::Seam::splits(ptrdiff_t smaller_part) const {
  return has_agreeing && (is_contradicted || (smaller_part >= kLeastGroupImages &&
                                              conflicts >= std::min(smaller_part, kManyConflicts)));
}

std::optional<Duplicates> DuplicateTest::run(const ViewGraph& graph, const Scene& scene,
                                             const Execution& execution) {
  const bool is_first = is_founding_.empty();
  for (size_t k = 0; k < graph.pairs().size() && is_first; ++k) is_founding_.push_back(graph.is_admitted(k));
  for (size_t image = detected_.size(); image < graph.views().size(); ++image)
    detected_.push_back(static_cast<int>(graph.views()[image].points.size()));
  findings_.resize(graph.pairs().size());
  execution.for_each(static_cast<int>(findings_.size()), [&](int k) { look_at(k, graph, scene); });
  Duplicates duplicates{places(graph), {}};
  const auto parts_of = [&](size_t k) -> ImagePair {
    return std::minmax(duplicates.part_of[graph.input(k).object_a],
                       duplicates.part_of[graph.input(k).object_b]);
  };
  std::map<ImagePair, Seam> seams;
  for (size_t k = 0; k < findings_.size(); ++k) {
    if (has_vote(k, graph) && parts_of(k).first != parts_of(k).second)
      add_to_seam(k, graph, seams[parts_of(k)]);
  }
  suspects_.clear();
  std::erase_if(seams, [&](const auto& entry) {
    const auto& [parts, seam] = entry;
    const auto size_of = [&](int part) { return std::ranges::count(duplicates.part_of, part); };
    const int smaller = size_of(parts.first) < size_of(parts.second) ? parts.first : parts.second;
    const bool is_suspect = seam.has_lasting && size_of(smaller) >= kLeastGroupImages;
    for (int image = 0; image < scene.set.images() && is_suspect; ++image) {
      if (duplicates.part_of[image] == smaller) suspects_.push_back(image);
    }
    return !seam.splits(size_of(smaller));
  });
  if (seams.empty()) return std::nullopt;
  for (size_t k = 0; k < findings_.size(); ++k) {
    Finding& finding = findings_[k];
    // The model is wrong between the places, and right within each.
    const bool is_within = parts_of(k).first == parts_of(k).second;
    const bool misleads =
        is_within ? finding.rounds > 0 && !finding.agrees && !finding.was_cut
                  : seams.contains(parts_of(k)) &&
                        (finding.agrees || !graph.is_admitted(k) || explains_some(graph.pairs()[k], scene));
    if (misleads && graph.pairs()[k].inlier_count > 0) duplicates.pairs.push_back(k);
    const bool is_cut = finding.was_cut || (misleads && !is_within && has_vote(k, graph));
    finding = is_cut ? Finding{finding.rounds, false, finding.conflict, true} : Finding();
  }
  std::ranges::copy(pairs_with_a_second_pose(graph.pairs(), duplicates.part_of, scene),
                    std::back_inserter(duplicates.pairs));
  return duplicates;
}

}  // namespace matchlift
