#include "sfm/strain.h"

#include <opencv2/core.hpp>

#include "sfm/hypotheses.h"
#include "sfm/pose.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr double kStrain = 2;  // times the median epipolar error of the usual pair, and of its own pose
constexpr size_t kStrainMatches = 100;
constexpr double kLeastLogOdds = 1;  // for new cameras; the same ones, found again, differ by less
constexpr size_t kMostStrained = 3;  // pairs that one fit tries

Correspondences matches_of(const FittedMap& pair, const CameraSet& set) {
  return {set.views[pair.map.object_a].points, set.views[pair.map.object_b].points,
          thinned(pair.inliers().matches, kStrainMatches)};
}

double median_epipolar_error(const FittedMap& pair, const CameraSet& set) {
  const Correspondences matches = matches_of(pair, set);
  std::vector<double> errors(matches.size());
  for (int k = 0; k < matches.size(); ++k)
    errors[k] =
        epipolar_error(set.ray(pair.map.object_a, matches.a[k]), set.ray(pair.map.object_b, matches.b[k]));
  return median_of(errors);
}

// With their errors. Those that cost the fit most come first.
std::vector<std::pair<const FittedMap*, double>> strained_pairs(std::span<const FittedMap* const> pairs,
                                                                const CameraSet& set,
                                                                const Execution& execution) {
  std::vector<std::pair<const FittedMap*, double>> found;
  for (const FittedMap* pair : pairs) {
    if (set.share_a_world(pair->map.object_a, pair->map.object_b) && pair->inlier_count >= 3 * kLeastSupport)
      found.emplace_back(pair, 0);
  }
  if (found.empty()) return found;
  execution.for_each(static_cast<int>(found.size()),
                     [&](int k) { found[k].second = median_epipolar_error(*found[k].first, set); });
  const double usual = median_by(found, [](const auto& entry) { return entry.second; }).second;
  std::erase_if(found, [&](const auto& entry) {
    const auto& [a, b, matches] = entry.first->map;
    const auto is_in_group = [&, a = a](int given) { return set.share_a_world(a, given); };
    return entry.second <= std::max(kStrain * usual, kNoise) || set.restarted.contains({a, b}) ||
           std::ranges::any_of(set.trusted, is_in_group);  // whose world must stay
  });
  std::ranges::stable_sort(found, std::greater{}, [](const auto& entry) {
    return entry.first->inlier_count * std::min(entry.second, kCoreError);
  });
  return found;
}

// The group's other images lose their cameras.
CameraSet cut_down_to(const std::vector<int>& images, int group, CameraSet set) {
  for (const int image : set.images_of(group)) {
    if (std::ranges::count(images, image) == 0) set.cameras[image].group = -1;
  }
  return set;
}

// Whether the cameras that grow from a pair explain these tracks better than the group does.
bool grows_better(const std::vector<Track>& tracks, int group, const CameraSet& set, CameraSet& grown,
                  const Execution& execution) {
  std::vector<Hypothesis> both = {{set}, {grown}};
  for (Hypothesis& hypothesis : both) {
    Mapper mapper(tracks, group, hypothesis.set, execution);
    mapper.adjust_all(kQuick);
    if (&hypothesis == &both[1] && mapper.grow()) mapper.adjust_all(kPatient);
    hypothesis.errors = mapper.errors();
  }
  grown = both[1].set;
  return log_posteriors(both, kFinishedFit)[0] < -kLeastLogOdds;
}

}  // namespace

bool relieve_strain(std::span<const FittedMap* const> pairs, const Tracks& tracks,
                    const std::vector<Track>& sample, CameraSet& set, const Execution& execution) {
  auto strained = strained_pairs(pairs, set, execution);
  strained.resize(std::min(strained.size(), kMostStrained));
  for (const auto& [pair, error] : strained) {
    const auto& [a, b, matches] = pair->map;
    const int group = set.group(a);
    set.restarted.insert({a, b});
    CameraSet grown = cut_down_to({a, b}, group, set);
    if (!find_relative_pose(matches_of(*pair, set), static_cast<float>(kNoise) * set.tolerance(a), set.seed,
                            grown.cameras[a], grown.cameras[b]) ||
        kStrain * median_epipolar_error(*pair, grown) > error)
      continue;

    // It is tried on the images around the pair first.
    std::vector<int> around = tracks.most_shared(a, kSampleImages);
    std::ranges::copy(tracks.most_shared(b, kSampleImages), std::back_inserter(around));
    around.insert(around.end(), {a, b});
    const CameraSet part = cut_down_to(around, group, set);
    if (grows_better(tracks_among(part.images_of(group), sample, set), group, part, grown, execution) &&
        grows_better(sample, group, set, grown, execution)) {
      set = std::move(grown);
      set.share_lenses();
      return true;
    }
  }
  return false;
}

}  // namespace matchlift
