#include "evidence/still_points.h"

#include "geometry/still.h"
#include "matchlift/disjoint_sets.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr double kBackgroundShare = 0.4;  // of the frame; a bonnet and two lines of text take less

constexpr double kStrayShare = 0.2;  // of a still point's matches, may be off by more than a tolerance

bool shows_still_part(const View& a, const View& b, const Map& map, const MatchingOptions& options,
                      unsigned seed) {
  const Layers layers(a, b, map.matches, options);
  if (!layers.is_still) return false;
  const PairModel joint = fit_model({a.points, b.points, map.matches}, pixel_tolerance(a, b, options), seed);
  if (model_behind_still(a, b, layers, joint, options, seed)) return true;
  const cv::Rect2f middle(cv::Point2f(cv::Size2f(a.size)) / 4, cv::Size2f(a.size) / 2.0F);
  const auto in_middle = std::ranges::count_if(
      map.matches, [&](const Match& match) { return middle.contains(a.points[match.point_a]); });
  return layers.near.size() > layers.moving.size() && in_middle < kLeastSupport / 2 &&
         !is_background(a, layers.near);
}

}  // namespace

bool is_background(const View& a, std::span<const Match> still) {
  return share_of_frame(a, still) >= kBackgroundShare;
}

std::vector<Point> find_still_points(std::span<const View> views, std::span<const Map> maps,
                                     const MatchingOptions& options, unsigned seed,
                                     const Execution& execution) {
  std::vector<uint8_t> shows(maps.size());
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    shows[k] =
        shows_still_part(views[maps[k].object_a], views[maps[k].object_b], maps[k], options, seed) ? 1 : 0;
  });
  if (std::ranges::count(shows, 1) == 0) return {};
  std::vector<Layers> layers;
  for (const auto& [a, b, matches] : maps) layers.emplace_back(views[a], views[b], matches, options);
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {  // a wrong match is no sign of motion
    const View& a = views[maps[k].object_a];
    const View& b = views[maps[k].object_b];
    std::vector<Match>& moving = layers[k].moving;
    const PairModel model = fit_model({a.points, b.points, moving}, pixel_tolerance(a, b, options), seed);
    std::erase_if(moving, [&](const Match& match) {
      return !model.fits(a.points[match.point_a], b.points[match.point_b]);
    });
    if (std::ssize(moving) < kLeastSupport) moving.clear();
  });

  std::vector<int> first = {0};
  for (const View& view : views) first.push_back(first.back() + static_cast<int>(view.points.size()));
  internal::DisjointSets chains(first.back());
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
  std::vector<Point> still;
  for (int image = 0; image < std::ssize(views); ++image) {
    for (int index = 0; index < std::ssize(views[image].points); ++index) {
      if (const Chain& chain = chain_of(image, index); chain.is_shown && chain.surplus > 0)
        still.push_back({image, index});
    }
  }
  return still;
}

}  // namespace matchlift
