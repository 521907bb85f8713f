#include "sfm/start_group.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "sfm/affine.h"
#include "sfm/calibrate.h"
#include "sfm/hypotheses.h"
#include "sfm/lens_hypotheses.h"
#include "sfm/mapper.h"
#include "sfm/pose.h"
#include "sfm/rotations.h"
#include "sfm/uncertainty.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr size_t kRankedImages = 60;  // whose pairs are ranked as initial ones
constexpr size_t kPairMatches = 1000;
constexpr double kAmpleParallax = 0.02;  // long sides

Correspondences shared_points(const Tracks& tracks, ImagePair pair, const CameraSet& set,
                              size_t most = kPairMatches) {
  return {set.views[pair.first], set.views[pair.second],
          thinned(tracks.implied(pair.first, pair.second), most)};
}

// Many matches and much parallax, which is what a homography leaves over.
double promise_of(const Tracks& tracks, ImagePair pair, const CameraSet& set) {
  const Correspondences matches = shared_points(tracks, pair, set, kPairMatches / 10);
  const PairModel plane =
      matches.size() < 2 * kLeastSupport ? PairModel() : least_squares_homography(matches, 1);
  if (plane.kind() == ModelKind::kNone) return 0;
  double parallax = 0;
  for (int k = 0; k < matches.size(); ++k)
    parallax += std::min(
        1.0, plane.error(matches.a[k], matches.b[k]) / (kAmpleParallax * set.views[pair.first].long_side()));
  return parallax / matches.size() * std::sqrt(tracks.implied(pair.first, pair.second).size());
}

// Of the images that share most tracks with each of these, the 1st, 2nd, 4th and so on; best first.
std::vector<ImagePair> initial_pairs(const Tracks& tracks, const std::vector<int>& images,
                                     const CameraSet& set, const Execution& execution) {
  std::vector<std::pair<double, ImagePair>> ranked;
  for (const int a : thinned(images, kRankedImages)) {
    std::vector<int> others = tracks.most_shared(a, set.images());
    std::erase_if(others, [&](int b) { return !std::ranges::binary_search(images, b); });
    for (size_t rank = 1; rank <= others.size(); rank *= 2)
      ranked.emplace_back(0, std::minmax(a, others[rank - 1]));
  }
  execution.for_each(static_cast<int>(ranked.size()),
                     [&](int k) { ranked[k].first = promise_of(tracks, ranked[k].second, set); });
  std::ranges::sort(ranked, std::greater{});
  std::vector<ImagePair> pairs;
  for (const auto& [promise, pair] : ranked) {
    if (promise > 0 && (pairs.empty() || pairs.back() != pair)) pairs.push_back(pair);
  }
  return pairs;
}

// The one of the first pairs that a turn of the camera explains least, once for each of its two poses over a
// plane and once for too little depth to show. None if a turn explains them all.
std::vector<ImagePair> pair_over_plane(const Tracks& tracks, std::span<const ImagePair> pairs,
                                       double least_miss, const CameraSet& set) {
  std::pair<double, ImagePair> best(least_miss, {});
  for (const ImagePair& pair : pairs.first(std::min(pairs.size(), kSampleImages)))
    best = std::max(best, {zoom_for_turns(tracks, {&pair, 1}, kLongestTurning, set).miss, pair});
  return best.first > least_miss ? std::vector(3, best.second) : std::vector<ImagePair>();
}

// The pair, and images around it at ever greater distances.
std::vector<int> images_around(const Tracks& tracks, ImagePair pair, const CameraSet& set) {
  std::vector<int> images = {pair.first, pair.second};
  for (const int end : {pair.first, pair.second}) {
    std::vector<int> others = tracks.most_shared(end, set.images());
    const size_t least = others.empty() ? 0 : tracks.implied(pair.first, pair.second).size();
    std::erase_if(others,
                  [&](int other) { return set.group(other) >= 0 || std::ranges::count(images, other) > 0; });
    const size_t wanted = kSampleImages / 2 - 1;
    while (others.size() > wanted && tracks.implied(end, others.back()).size() < least) others.pop_back();
    std::ranges::copy(thinned(others, wanted), std::back_inserter(images));
  }
  std::ranges::sort(images);
  return images;
}

// Over a plane, `planar` is 0 or 1 for the homography's poses, and 2 for too little depth to show; else -1.
bool place_initial_pair(const Tracks& tracks, ImagePair pair, int planar, int group, CameraSet& set) {
  const Correspondences matches = shared_points(tracks, pair, set);
  const float tolerance = set.tolerance(pair.first);
  Camera& a = set.cameras[pair.first];
  Camera& b = set.cameras[pair.second];
  a.group = b.group = group;
  return planar == 0 || planar == 1
             ? find_pose_over_plane(matches, tolerance, planar, a, b)
             : find_relative_pose(matches, tolerance * (planar < 0 ? 1 : static_cast<float>(kNoise)),
                                  set.seed, a, b);
}

bool agree(const CameraSet& one, const CameraSet& other, int group) {
  const std::vector<int> images = one.images_of(group);
  return images == other.images_of(group) && std::ranges::all_of(images, [&](int image) {
           return disagreement(one.cameras, other.cameras, image, images) * 180 / CV_PI < kDoubtfulDegrees;
         });
}

// If its cameras come out as the `settled` ones, their mirror image needs no second trial.
void grow_hypothesis(const std::vector<Track>& few, int group, const CameraSet* settled,
                     Hypothesis& hypothesis, const Execution& execution) {
  CameraSet& trial = hypothesis.set;
  Mapper mapper(few, group, trial, execution);
  mapper.adjust_all(kQuick);
  mapper.grow();
  if (std::ssize(trial.images_of(group)) < trial.least_group()) return;
  mapper.adjust_all(kPatient);
  if (settled != nullptr && agree(*settled, trial, group)) trial.unreversed = settled->unreversed;
  try_reversal(few, group, trial, execution);
  Mapper grown(few, group, trial, execution);
  if (group > 0 || !grown.is_mostly_poor()) grown.drop_poor_cameras();  // else its lens may be to blame
  if (std::ssize(trial.images_of(group)) >= trial.least_group()) hypothesis.take_fit(grown, group);
}

}  // namespace

bool start_group(const Tracks& tracks, const std::vector<Track>& sample, int group, double least_turn_miss,
                 std::vector<bool>& tried, CameraSet& set, const Execution& execution) {
  std::vector<int> free = set.images_of(-1);
  std::erase_if(free, [&](int image) { return tried[image]; });
  const auto shows_depth = [&](ImagePair pair) {
    return fit_model(shared_points(tracks, pair, set), set.tolerance(pair.first), set.seed).kind() ==
           ModelKind::kFundamental;
  };
  const auto first_with_depth = [&](std::vector<ImagePair> pairs, size_t count) {
    pairs.resize(std::min(pairs.size(), 2 * kSampleImages));
    std::vector<ImagePair> found;
    for (size_t k = 0; k < pairs.size() && found.size() < count; ++k) {
      if (shows_depth(pairs[k])) found.push_back(pairs[k]);
    }
    return found;
  };
  if (std::ssize(free) < set.least_group()) return false;
  const std::vector<ImagePair> ranked = initial_pairs(tracks, free, set, execution);
  std::vector<ImagePair> pairs = first_with_depth(ranked, 1);
  // Two views of a plane have two answers, so it takes a third.
  const bool is_planar = pairs.empty();
  if (is_planar && least_turn_miss < HUGE_VAL && std::ssize(free) >= kLeastGroupImages)
    pairs = pair_over_plane(tracks, ranked, least_turn_miss, set);
  if (pairs.empty()) return false;
  const std::vector<int> images = images_around(tracks, pairs.front(), set);
  tried[pairs.front().first] = tried[pairs.front().second] = true;
  for (const ImagePair& pair :
       first_with_depth(initial_pairs(tracks, images, set, execution), is_planar ? 0 : 2)) {
    if (pair != pairs.front() && pairs.size() < 2) pairs.push_back(pair);
  }

  const std::vector<Track> few = tracks_among(images, sample, set);
  std::vector<Hypothesis> hypotheses;
  const auto has_this_lens = [&](int image) { return set.lens_of[image] == set.lens_of[images.front()]; };
  const bool is_known = std::ranges::count_if(set.images_of(-1), has_this_lens) <
                        std::ranges::count(set.lens_of, set.lens_of[images.front()]);
  if (!is_known && set.lenses.sharing == LensSharing::kEach && !set.given_lens(images.front()))
    guess_zoom(tracks, images, set);
  for (const CameraSet& lenses : is_known ? std::vector{set} : starting_lenses(set))
    hypotheses.insert(hypotheses.end(), pairs.size(), {lenses});
  if (!is_known && !is_planar && set.may_zoom(images.front()) && !set.has_lone_lenses(set.images_of(-1))) {
    Hypothesis zoom{set};
    guess_zoom(tracks, images, zoom.set);
    hypotheses.insert(hypotheses.end(), pairs.size(), zoom);
  }
  const int from_pairs = static_cast<int>(hypotheses.size());
  if (CameraSet far = set; !is_planar && factorise_affine(few, pairs.front(), group, is_known, far))
    hypotheses.push_back({far});
  const Execution serial{.threads = 1, .stop = execution.stop};
  const auto fit = [&](int k, const CameraSet* settled) {
    if (k >= from_pairs ||
        place_initial_pair(tracks, pairs[k % pairs.size()], is_planar ? k % 3 : -1, group, hypotheses[k].set))
      grow_hypothesis(few, group, settled, hypotheses[k], serial);
  };
  // A second pair guards against a false first pose. If both lead to the same cameras, one serves the other
  // lenses.
  const int starts = static_cast<int>(pairs.size());
  execution.for_each(starts, [&](int k) { fit(k, nullptr); });
  const CameraSet& first = hypotheses.front().set;
  const auto confirms = [&](const Hypothesis& one) {
    return !one.errors.empty() && agree(first, one.set, group);
  };
  const bool is_settled =
      first.images_of(group) == images && std::ranges::all_of(std::span(hypotheses).first(starts), confirms);
  execution.for_each(static_cast<int>(hypotheses.size()) - starts, [&](int k) {
    if (!is_settled || k % starts == 0) fit(starts + k, is_settled ? &first : nullptr);
  });
  if (const Hypothesis& best = best_of(hypotheses); !best.errors.empty()) set = best.set;
  return true;
}

}  // namespace matchlift
