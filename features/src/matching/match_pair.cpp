#include <algorithm>

#include "base/checks.h"
#include "disjoint_sets.h"
#include "geometry/pair_model.h"
#include "geometry/point_index.h"
#include "geometry/still.h"
#include "geometry/thresholds.h"
#include "matching/cells.h"
#include "matching/verify.h"
#include "matchlift/assignment.h"
#include "matchlift/error.h"
#include "matchlift/features/matching.h"

namespace matchlift {
namespace {

// A match is coherent when enough of the matches nearest to it in one image are also nearest in the other.
constexpr int kNeighbours = 8;
constexpr int kSharedNeighbours = 3;
constexpr double kRigidShare = 0.5;  // of the coherent matches; a scene below it is taken to bend

std::vector<Match> coherent_matches(const View& a, const View& b, const std::vector<Match>& matches) {
  const Correspondences positions(a.points, b.points, matches);
  const PointIndex in_a(positions.a);
  const PointIndex in_b(positions.b);
  std::vector<Match> coherent;
  for (int k = 0; k < positions.size(); ++k) {
    const std::vector<int> near_b = in_b.nearest(positions.b[k], kNeighbours + 1);
    const auto shared = std::ranges::count_if(in_a.nearest(positions.a[k], kNeighbours + 1), [&](int other) {
      return other != k && std::ranges::find(near_b, other) != near_b.end();
    });
    if (shared >= kSharedNeighbours) coherent.push_back(matches[k]);
  }
  return coherent;
}

}  // namespace

std::vector<int> points_of_descriptors(const View& view) {
  std::vector<int> points;
  for (int point = 0; point + 1 < std::ssize(view.first_descriptor); ++point)
    points.resize(view.first_descriptor[point + 1], point);
  return points;
}

PairMatches match_pair(const View& a, const View& b, const MatchingOptions& options, unsigned seed) {
  options.check();
  check_view(a);
  check_view(b);
  std::vector<Match> matches = match_nearby_descriptors(descriptors_of(a), descriptors_of(b), options.ratio);
  const std::vector<int> in_a = points_of_descriptors(a);
  const std::vector<int> in_b = points_of_descriptors(b);
  for (Match& match : matches) match = {in_a[match.point_a], in_b[match.point_b]};
  return verify_matches(a, b, std::move(matches), options, seed);
}

PairMatches verify_matches(const View& a, const View& b, std::vector<Match> matches,
                           const MatchingOptions& options, unsigned seed) {
  matches = best_assignment(std::move(matches));  // a point's orientations may have matched separately
  for (Match& match : matches) match.weight = 1;

  // Sampling from the coherent matches spares RANSAC most outliers, and noise its lucky models.
  PairMatches found{matches, coherent_matches(a, b, matches)};
  const PairModel model = fit_model({a, b, found.coherent}, pixel_tolerance(a, b, options), seed);
  // What stands still in the frame must not hide a scene that moves.
  const std::optional<PairModel> behind =
      model_behind_still(a, b, {a, b, found.coherent, options}, model, options, seed);
  std::erase_if(found.rigid, [&](const Match& match) {
    const auto fits = [&](const PairModel& by) {
      return by.fits(a.points[match.point_a], b.points[match.point_b]);
    };
    if (!behind) return !fits(model);
    const double shift = shift_of(a, b, match, options);
    return shift > 1 && !fits(*behind) && (shift > kRoughError || !fits(model));
  });
  if (std::ssize(found.rigid) < options.min_matches) found.rigid.clear();
  // Among few matches any two are neighbours, so coherence means something only for more.
  if (std::ssize(found.coherent) < int64_t{4} * options.min_matches) found.coherent = found.rigid;
  return found;
}

std::vector<Map> input_maps(std::span<const ImagePair> pairs, std::vector<PairMatches> matches) {
  if (pairs.size() != matches.size()) throw InputError("there must be one PairMatches for each pair");
  // Each component of the view graph decides for itself.
  int images = 0;
  for (const auto& [a, b] : pairs) images = std::max({images, a + 1, b + 1});
  DisjointSets joined(images);
  for (size_t k = 0; k < pairs.size(); ++k) {
    internal::require_index("a pair's image", std::min(pairs[k].first, pairs[k].second), images);
    if (!matches[k].rigid.empty() || !matches[k].coherent.empty())
      joined.join(pairs[k].first, pairs[k].second);
  }
  std::vector<double> surplus(images);  // of rigid matches
  for (size_t k = 0; k < pairs.size(); ++k) {
    surplus[joined.find(pairs[k].first)] += static_cast<double>(matches[k].rigid.size()) -
                                            kRigidShare * static_cast<double>(matches[k].coherent.size());
  }
  std::vector<Map> maps;
  for (size_t k = 0; k < pairs.size(); ++k) {
    const auto [a, b] = pairs[k];
    maps.push_back({a, b, std::move(surplus[joined.find(a)] >= 0 ? matches[k].rigid : matches[k].coherent)});
  }
  return maps;
}

}  // namespace matchlift
