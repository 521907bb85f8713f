#include "matchlift/features/tilts.h"

#include <algorithm>
#include <map>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>
#include <set>

#include "base/checks.h"
#include "disjoint_sets.h"
#include "geometry/point_index.h"
#include "geometry/still.h"
#include "matching/cells.h"
#include "matching/verify.h"
#include "matchlift/error.h"

namespace matchlift {
namespace {

// SIFT itself bears a squeeze of about 1.3, so this one reaches from there to 2.3, in any direction.
constexpr double kTilt = 1.75;
constexpr int kDirections = 4;
constexpr int kMostPoints = 3000;  // of a copy
constexpr double kRichScale = 0.6;
constexpr float kSamePoint = 1.5;  // working pixels
constexpr int kMargin = 24;        // working pixels round an image's features, which is all that is copied

constexpr int kTriedPairs = 5;          // of a weak image
constexpr size_t kCoarseSample = 1000;  // descriptors that tell which of its unmatched pairs are promising

cv::Point2f transformed(const cv::Matx23d& map, cv::Point2f point) {
  return cv::Vec2f(map * cv::Vec3d(point.x, point.y, 1));
}

// The points of one copy, in the view's own pixels. SIFT does not mind how the copy is turned, so its rows
// are the picture's, which leaves the least of its frame blank.
View tilted_features(const View& view, double angle, FeatureOptions options) {
  const Picture& picture = view.picture;
  const cv::Matx22d turn(std::cos(angle), std::sin(angle), -std::sin(angle), std::cos(angle));
  const cv::Matx22d squeeze = cv::Matx22d(1 / kTilt, 0, 0, 1) * turn;
  const cv::Vec2d row = cv::normalize(cv::Vec2d(squeeze(0, 0), squeeze(1, 0)));
  const cv::Matx22d sheared = cv::Matx22d(row[0], row[1], -row[1], row[0]) * squeeze;
  // It is slanted at full size, and then shrunk along each axis with no aliasing.
  const cv::Matx22d slant(1, sheared(0, 1) / sheared(0, 0), 0, 1);
  std::vector<cv::Point2f> slanted;
  for (const cv::Point2f& point : view.points)
    slanted.push_back(cv::Matx22f(slant) * rescale(point, view.size, picture.pixels.size()));
  const cv::Rect box =
      cv::boundingRect(slanted) + cv::Point(-kMargin, -kMargin) + cv::Size(2 * kMargin, 2 * kMargin);
  const cv::Matx23d slanted_from_picture(1, slant(0, 1), -box.x, 0, 1, -box.y);

  // A copy keeps few of a rich image's points, so it can do without the finest.
  const double scale = std::ssize(descriptors_of(view)) > 2 * kMostPoints ? kRichScale : 1;
  const cv::Size size(cvCeil(box.width * scale * sheared(0, 0)), cvCeil(box.height * scale * sheared(1, 1)));
  Picture copy{{}, {}, size};
  cv::warpAffine(picture.pixels, copy.pixels, slanted_from_picture, box.size(), cv::INTER_LINEAR,
                 cv::BORDER_REPLICATE);
  cv::warpAffine(picture.mask.empty() ? cv::Mat1b(picture.pixels.size(), 255) : picture.mask, copy.mask,
                 slanted_from_picture, box.size(), cv::INTER_NEAREST);
  cv::resize(copy.pixels, copy.pixels, size, 0, 0, cv::INTER_AREA);
  cv::resize(copy.mask, copy.mask, size, 0, 0, cv::INTER_NEAREST);
  options.max_points = std::min(options.max_points, kMostPoints);
  View found = extract_features(copy, options);

  cv::Matx23d picture_from_slanted;
  cv::invertAffineTransform(slanted_from_picture, picture_from_slanted);
  for (cv::Point2f& point : found.points)
    point = rescale(transformed(picture_from_slanted, rescale(point, size, box.size())),
                    picture.pixels.size(), view.size);
  for (float& diameter : found.scales) diameter /= static_cast<float>(scale);
  return found;
}

Tilts::Copy plain_copy(const View& view) {
  const std::span descriptors = descriptors_of(view);
  return {{descriptors.begin(), descriptors.end()}, points_of_descriptors(view)};
}

View with_all_points(const View& view, const Tilts& tilts) {
  View all{view.size, view.points};
  all.points.insert(all.points.end(), tilts.points.begin(), tilts.points.end());
  return all;
}

// Matches that stay at one pixel count only if nothing else is in the frame.
size_t strength_of(const View& a, const View& b, const std::vector<Match>& matches) {
  constexpr double kWholeFrame = 0.95;
  if (a.points.empty() || b.points.empty()) return matches.size();
  const Layers layers(a, b, matches, {});
  return layers.is_still && share_of_frame(a, matches) < kWholeFrame ? layers.moving.size() : matches.size();
}

}  // namespace

Tilts simulate_tilts(const View& view, const FeatureOptions& options) {
  check_view(view);
  Tilts tilts;
  if (view.picture.pixels.empty() || view.points.empty() || options.detector != Detector::kKeypoints)
    return tilts;
  const float pixel = static_cast<float>(view.size.width) / static_cast<float>(view.picture.pixels.cols);
  for (int direction = 0; direction < kDirections; ++direction) {
    const View found = tilted_features(view, CV_PI * direction / kDirections, options);
    const PointIndex known(with_all_points(view, tilts).points);
    std::vector<int> numbers;
    for (size_t k = 0; k < found.points.size(); ++k) {
      const std::vector<int> same = known.within(found.points[k], kSamePoint * pixel);
      numbers.push_back(same.empty() ? static_cast<int>(view.points.size() + tilts.points.size())
                                     : same.front());
      if (!same.empty()) continue;
      tilts.points.push_back(found.points[k]);
      tilts.scales.push_back(found.scales[k] * pixel * static_cast<float>(std::sqrt(kTilt)));
    }
    Tilts::Copy& copy = tilts.copies.emplace_back(plain_copy(found));
    for (int& point : copy.points) point = numbers[point];
  }
  return tilts;
}

PairMatches match_tilted_pair(const View& a, const Tilts& tilts_a, const View& b, const Tilts& tilts_b,
                              const MatchingOptions& options, unsigned seed) {
  options.check();
  check_view(a);
  check_view(b);
  std::map<std::pair<int, int>, float> votes;
  const auto match = [&](const Tilts::Copy& in_a, const Tilts::Copy& in_b) {
    for (const Match& found : match_nearby_descriptors(in_a.descriptors, in_b.descriptors, options.ratio))
      ++votes[{in_a.points.at(found.point_a), in_b.points.at(found.point_b)}];
  };
  const Tilts::Copy plain_a = plain_copy(a);
  const Tilts::Copy plain_b = plain_copy(b);
  const View all_a = with_all_points(a, tilts_a);
  const View all_b = with_all_points(b, tilts_b);
  const auto verified = [&](const MatchingOptions& by) {
    std::vector<Match> matches;
    for (const auto& [ends, count] : votes) matches.push_back({ends.first, ends.second, count});
    return verify_matches(all_a, all_b, std::move(matches), by, seed);
  };
  match(plain_a, plain_b);
  // More trials give noise more inliers too, which matters unless the pair matches without them.
  MatchingOptions stricter = options;
  stricter.min_matches *= verified(options).rigid.empty() ? 2 : 1;
  for (const Tilts::Copy& copy : tilts_a.copies) match(copy, plain_b);
  for (const Tilts::Copy& copy : tilts_b.copies) match(plain_a, copy);
  return verified(stricter);
}

std::vector<int> weak_pairs(std::span<const View> views, std::span<const ImagePair> pairs,
                            std::span<const PairMatches> matches, const Execution& execution,
                            size_t strong_pair) {
  if (pairs.size() != matches.size()) throw InputError("there must be one PairMatches for each pair");
  DisjointSets joined(views.size());
  std::vector<size_t> strong(views.size());
  std::vector<size_t> strength(pairs.size());
  for (size_t k = 0; k < pairs.size(); ++k) {
    for (const int image : {pairs[k].first, pairs[k].second})
      internal::require_index("a pair's image", image, views.size());
    strength[k] = strength_of(views[pairs[k].first], views[pairs[k].second], matches[k].rigid);
    if (strength[k] < strong_pair) continue;
    joined.join(pairs[k].first, pairs[k].second);
    for (const int image : {pairs[k].first, pairs[k].second}) ++strong[image];
  }
  const auto is_weak = [&](int image) { return strong[image] < std::min<size_t>(2, views.size() - 1); };
  std::vector<int> wanted;
  for (int k = 0; k < std::ssize(pairs); ++k) {
    const auto [a, b] = pairs[k];
    if (strength[k] < strong_pair && (is_weak(a) || is_weak(b) || joined.find(a) != joined.find(b)))
      wanted.push_back(k);
  }
  std::vector<size_t> promise(pairs.size());
  execution.for_each(static_cast<int>(wanted.size()), [&](int index) {
    const int k = wanted[index];
    promise[k] =
        strength[k] + static_cast<size_t>(coarse_similarity(views[pairs[k].first], views[pairs[k].second],
                                                            kCoarseSample, MatchingOptions().ratio)
                                              .worth());
  });
  std::ranges::stable_sort(wanted, std::greater{}, [&](int k) { return promise[k]; });
  // A weak image has its own share of pairs, and a group of strong ones has one share for all.
  std::map<int, int> tried;
  std::erase_if(wanted, [&](int k) {
    const auto has_share = [&](int image) {
      return tried[is_weak(image) ? image : -1 - joined.find(image)]++ < kTriedPairs;
    };
    const bool in_first = has_share(pairs[k].first);
    return !has_share(pairs[k].second) && !in_first;
  });
  std::ranges::sort(wanted);
  return wanted;
}

void adopt_tilted_points(std::span<const Tilts> tilts, std::span<View> views, std::span<Map> maps) {
  if (tilts.size() != views.size()) throw InputError("there must be one Tilts for each view");
  std::vector<std::map<int, int>> numbers(views.size());  // of the new points that are used
  const auto for_each_new_end = [&](const auto& visit) {
    for (auto& [a, b, matches] : maps) {
      for (Match& match : matches) {
        if (match.point_a >= std::ssize(views[a].points)) visit(a, match.point_a);
        if (match.point_b >= std::ssize(views[b].points)) visit(b, match.point_b);
      }
    }
  };
  for_each_new_end([&](int image, int point) { numbers[image][point] = 0; });
  for (size_t image = 0; image < views.size(); ++image) {
    int next = static_cast<int>(views[image].points.size());
    for (auto& entry : numbers[image]) entry.second = next++;
  }
  for_each_new_end([&](int image, int& point) { point = numbers[image][point]; });
  for (size_t image = 0; image < views.size(); ++image) {
    if (numbers[image].empty()) continue;
    View& view = views[image];
    std::vector<Descriptor> all = plain_copy(view).descriptors;
    std::map<int, Descriptor> descriptors;
    for (const Tilts::Copy& copy : tilts[image].copies) {
      for (size_t k = 0; k < copy.points.size(); ++k)
        descriptors.try_emplace(copy.points[k], copy.descriptors[k]);
    }
    const size_t own = view.points.size();
    for (const auto& entry : numbers[image]) {
      view.points.push_back(tilts[image].points.at(entry.first - own));
      view.scales.push_back(tilts[image].scales.at(entry.first - own));
      all.push_back(descriptors.at(entry.first));
      view.first_descriptor.push_back(static_cast<int>(all.size()));
    }
    view.descriptors = as_rows(all);
  }
}

}  // namespace matchlift
