#include "geometry/still.h"

#include <opencv2/core.hpp>

#include "geometry/thresholds.h"

namespace matchlift {

double shift_of(const View& a, const View& b, const Match& match, const MatchingOptions& options) {
  return cv::norm(a.points[match.point_a] - rescale(b.points[match.point_b], b.size, a.size)) /
         pixel_tolerance(a, options);
}

Layers::Layers(const View& a, const View& b, std::span<const Match> matches, const MatchingOptions& options) {
  double exact = 0;
  for (const Match& match : matches) {
    if (!(match.weight > 0)) continue;
    const double shift = shift_of(a, b, match, options);
    (shift <= kRoughError ? near : moving).push_back(match);
    exact += shift <= kNoise ? 1 : 0;
  }
  is_still = exact >= std::max<double>(kLeastSupport, static_cast<double>(near.size()) / 2);
}

// Far things stay where they are while a camera moves without turning, and one model then explains both
// kinds.
std::optional<PairModel> model_behind_still(const View& a, const View& b, const Layers& layers,
                                            const PairModel& joint, const MatchingOptions& options,
                                            unsigned seed) {
  constexpr double kNearlyAll = 0.9;
  if (!layers.is_still || std::ssize(layers.moving) < kLeastSupport) return std::nullopt;
  const Correspondences still(a.points, b.points, layers.near);
  const Correspondences moving(a, b, layers.moving);
  const PairModel own = fit_model(moving, pixel_tolerance(a, b, options), seed);
  const int explained = own.count_fitting(moving);
  const auto explains_both = [&](const PairModel& model) {
    return model.count_fitting(still) >= kAgreeingShare * still.size() &&
           model.count_fitting(moving) >= kNearlyAll * explained;
  };
  return explained < std::max(kLeastSupport, options.min_matches) || explains_both(joint) ||
                 explains_both(own)
             ? std::nullopt
             : std::optional(own);
}

double share_of_frame(const View& a, std::span<const Match> matches) {
  constexpr int kGrid = 16;
  constexpr int kTextured = 3;  // points
  std::array<int, size_t{kGrid} * kGrid> points{};
  for (const cv::Point2f& position : a.points) ++points[region_of(a, position, kGrid)];
  const auto count_textured = [&] {
    return static_cast<double>(std::ranges::count_if(points, [](int count) { return count >= kTextured; }));
  };
  const double textured = count_textured();
  for (const Match& match : matches) points[region_of(a, a.points[match.point_a], kGrid)] = 0;
  return 1 - count_textured() / std::max(textured, 1.0);
}

}  // namespace matchlift
