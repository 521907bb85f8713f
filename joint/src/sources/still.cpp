#include "sources/still.h"

#include "disjoint_sets.h"
#include "geometry/still.h"
#include "geometry/thresholds.h"

namespace matchlift {
namespace {

constexpr double kBackgroundShare = 0.4;  // of the frame; a bonnet and two lines of text take less

constexpr double kStrayShare = 0.2;  // of a still point's matches, may be off by more than a tolerance

// Whether matches that stay at one pixel reach so much of the frame that they are a background, and no
// overlay.
bool is_background(const View& a, std::span<const Match> still) {
  return share_of_frame(a, still) >= kBackgroundShare;
}

bool shows_still_part(const View& a, const View& b, const Map& map, const MatchingOptions& options,
                      unsigned seed) {
  const Layers layers(a, b, map.matches, options);
  if (!layers.is_still) return false;
  const PairModel joint = fit_model({a, b, map.matches}, pixel_tolerance(a, b, options), seed);
  if (model_behind_still(a, b, layers, joint, options, seed)) return true;
  const cv::Rect2f middle(cv::Point2f(cv::Size2f(a.size)) / 4, cv::Size2f(a.size) / 2.0F);
  const auto in_middle = std::ranges::count_if(
      map.matches, [&](const Match& match) { return middle.contains(a.points[match.point_a]); });
  return layers.near.size() > layers.moving.size() && in_middle < kLeastSupport / 2 &&
         !is_background(a, layers.near);
}

enum class Part { kScene, kStill, kNeither };

// One for each match. Those that stay near a larger still part, and were not found to be of it, are no scene
// either.
std::vector<Part> parts_of(const Map& map, const Scene& scene) {
  const auto& [a, b, matches] = map;
  std::vector<Part> found;
  std::vector<size_t> strays;
  for (const Match& match : matches) {
    const int ends = scene.still[{a, match.point_a}] + scene.still[{b, match.point_b}];
    const bool is_near =
        shift_of(*scene.images[a], *scene.images[b], match, scene.set.matching) <= kRoughError;
    if (ends == 0 && is_near) strays.push_back(found.size());
    found.push_back(ends == 0 ? Part::kScene : (ends == 2 && is_near ? Part::kStill : Part::kNeither));
  }
  const auto still = std::ranges::count(found, Part::kStill);
  if (still <= std::ssize(strays)) return found;
  for (const size_t k : strays) found[k] = Part::kNeither;
  if (still >= kLeastSupport && std::ranges::count(found, Part::kScene) < kLeastSupport)
    std::ranges::replace(found, Part::kScene, Part::kNeither);
  return found;
}

Map only(Part part, const Map& map, const Scene& scene) {
  Map kept{map.object_a, map.object_b};
  for (size_t k = 0; const Part found : parts_of(map, scene)) {
    if (const Match& match = map.matches[k++]; found == part) kept.matches.push_back(match);
  }
  return kept;
}

void widen(const std::vector<Part>& parts, bool keeps_still, PairVerdict& verdict) {
  const bool is_overlay_alone = !keeps_still && std::ranges::count(parts, Part::kStill) > 0;
  verdict.is_false = !keeps_still && (verdict.is_false || is_overlay_alone);
  std::vector<MatchVerdict> of_scene = std::exchange(verdict.matches, {});
  of_scene.resize(parts.size());  // it has none if the loop never saw the pair
  for (size_t k = 0; const Part part : parts) {
    const Cause cause =
        verdict.is_false ? Cause::kFalsePair : (part == Part::kStill ? Cause::kNone : Cause::kOffModel);
    verdict.matches.push_back(part == Part::kScene ? of_scene[k++] : MatchVerdict{cause});
  }
}

}  // namespace

int64_t find_still_points(std::span<const Map> maps, Scene& scene, const Execution& execution) {
  const std::vector<View>& views = scene.views;
  const MatchingOptions& options = scene.set.matching;
  const unsigned seed = scene.set.seed;
  std::vector<uint8_t> shows(maps.size());
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    shows[k] =
        shows_still_part(views[maps[k].object_a], views[maps[k].object_b], maps[k], options, seed) ? 1 : 0;
  });
  if (std::ranges::count(shows, 1) == 0) return 0;
  std::vector<Layers> layers;
  for (const auto& [a, b, matches] : maps) layers.emplace_back(views[a], views[b], matches, options);
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {  // a wrong match is no sign of motion
    const View& a = views[maps[k].object_a];
    const View& b = views[maps[k].object_b];
    std::vector<Match>& moving = layers[k].moving;
    const PairModel model = fit_model({a, b, moving}, pixel_tolerance(a, b, options), seed);
    std::erase_if(moving, [&](const Match& match) {
      return !model.fits(a.points[match.point_a], b.points[match.point_b]);
    });
    if (std::ssize(moving) < kLeastSupport) moving.clear();
  });

  std::vector<int> first = {0};
  for (const View& view : views) first.push_back(first.back() + static_cast<int>(view.points.size()));
  DisjointSets chains(first.back());
  for (size_t k = 0; k < maps.size(); ++k) {
    for (const Match& match : layers[k].near)
      chains.join(first[maps[k].object_a] + match.point_a, first[maps[k].object_b] + match.point_b);
  }
  struct Chain {
    bool is_shown = false;
    double surplus = 0;  // of matches that stay
  };
  std::vector<Chain> found(first.back());
  const auto chain_of = [&](int image, int index) -> Chain& {
    return found[chains.find(first[image] + index)];
  };
  for (size_t k = 0; k < maps.size(); ++k) {
    const auto& [a, b, matches] = maps[k];
    for (const Match& match : layers[k].near) {
      Chain& chain = chain_of(a, match.point_a);
      chain.is_shown = chain.is_shown || shows[k] != 0;
      chain.surplus += kStrayShare - (shift_of(views[a], views[b], match, options) > 1 ? 1 : 0);
    }
    for (const Match& match : layers[k].moving)
      chain_of(a, match.point_a).surplus = chain_of(b, match.point_b).surplus = -HUGE_VAL;
  }
  int64_t count = 0;
  for (int image = 0; image < std::ssize(views); ++image) {
    for (int index = 0; index < std::ssize(views[image].points); ++index) {
      const Chain& chain = chain_of(image, index);
      count += scene.still.at({image, index}) = chain.is_shown && chain.surplus > 0 ? 1 : 0;
    }
  }
  return count;
}

Map scene_part(const Map& map, const Scene& scene) { return only(Part::kScene, map, scene); }

// An overlay says nothing of what two images show, so its matches count only between images that are joined
// anyway.
std::vector<Map> still_candidates(const Scene& scene, std::span<const Map* const> maps,
                                  std::span<PairVerdict> verdicts) {
  DisjointSets joined(scene.views.size());
  for (const Track& track : scene.tracks().all()) {
    for (const Point& point : track) joined.join(track.front().object, point.object);
  }
  std::vector<Map> found;
  for (const Map* map : maps) {
    const auto& [a, b, matches] = found.emplace_back(only(Part::kStill, *map, scene));
    if (scene.known.marks_as(true, a, b) || (!matches.empty() && is_background(*scene.images[a], matches)))
      joined.join(a, b);
  }
  for (size_t k = 0; k < maps.size(); ++k) {
    auto& [a, b, matches] = found[k];
    if (joined.find(a) != joined.find(b)) matches.clear();
    widen(parts_of(*maps[k], scene), !matches.empty(), verdicts[k]);
  }
  return found;
}

}  // namespace matchlift
